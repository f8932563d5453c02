// `query`, `header`, `cookie` and `form` are not maps: each value is read on demand, and refused if it is ambiguous.
import type { Value } from '../../core/value.js';
import type { AttributeSource } from '../../http/attributes.js';
import type { Request } from '../../http/request.js';
import type { Code, Unit } from './code.js';
import { propertyOfGetter } from './compile-navigation.js';
import { asText } from './conversion.js';
import { asBean } from './properties.js';
import { attributeOf, type Source } from './request-attributes.js';
import { didYouMean, Mistake, type Node, type NodeOf } from './syntax.js';

export const ATTRIBUTE_SOURCES: readonly AttributeSource[] = ['query', 'header', 'cookie', 'form'];

const path = (request: Request) => request.path;
const host = (request: Request) => request.host;
const ip = (request: Request) => request.client.address;

const REQUEST_PROPERTIES = new Map<string, (request: Request) => Value>([
  ['method', (request) => request.method],
  ['path', path],
  ['host', host],
  ['ip', ip],
  ['scheme', (request) => request.client.scheme],
  // The names that Spring's users know from HttpServletRequest.
  ['secure', (request) => request.client.scheme === 'https'],
  ['requestURI', path],
  ['servletPath', path],
  ['queryString', (request) => (request.target.includes('?') ? request.rawQuery : null)],
  ['serverName', host],
  ['remoteAddr', ip],
]);

export function requestValue(request: Request): Value {
  return asBean(Object.fromEntries([...REQUEST_PROPERTIES].map(([name, read]) => [name, read(request)])));
}

type Access = NodeOf<'property' | 'index' | 'method'>;

/** Undefined when the node reads something else. */
export function compileRequestAccess(node: Access, unit: Unit): Code | undefined {
  const owner = dottedName(node.target);
  if (owner === 'request') return compileRequestMember(node, unit);
  if (owner === 'authentication.details' && memberName(node) === 'remoteAddress') return fromRequest(ip, node, unit);
  const source = ATTRIBUTE_SOURCES.find((name) => name === owner);
  if (!source) return undefined;
  if (node.kind === 'property') return attribute(source, { ...node, kind: 'literal', value: node.name }, unit);
  if (node.kind === 'index') return attribute(source, node.key, unit);
  const key = onlyArgument(node, 'get') ?? onlyArgument(node, 'containsKey');
  if (!key) return undefined;
  const code = attribute(source, key, unit);
  return node.name === 'get' ? code : { run: (frame) => code.run(frame) !== null };
}

function compileRequestMember(node: Access, unit: Unit): Code | undefined {
  const header = onlyArgument(node, 'getHeader');
  if (header) return attribute('header', header, unit);
  const parameter = onlyArgument(node, 'getParameter');
  if (parameter) return attribute('parameter', parameter, unit);
  const name = memberName(node);
  if (name === undefined) return undefined;
  const read = REQUEST_PROPERTIES.get(name);
  if (read) return fromRequest(read, node, unit);
  const fix = didYouMean(name, REQUEST_PROPERTIES.keys()) ?? 'it has method, path, host, ip and scheme';
  throw new Mistake(node.at, `\`request\` has no \`${name}\``, fix);
}

function fromRequest(read: (request: Request) => Value, { start }: Node, unit: Unit): Code {
  unit.reads('request', start);
  return { run: (frame) => read(frame.scope.request) };
}

function attribute(source: Source, key: Node, unit: Unit): Code {
  for (const input of source === 'parameter' ? (['query', 'form'] as const) : [source]) unit.reads(input, key.start);
  const { run, constant } = unit.compile(key);
  if ((source === 'query' || source === 'form') && typeof constant === 'string')
    unit.readsParameter(source, constant, key.start);
  return {
    run(frame) {
      const name = run(frame);
      return name === null ? null : attributeOf(frame.scope.request, source, asText(name), frame);
    },
  };
}

function onlyArgument(node: Access, method: string): Node | undefined {
  return node.kind === 'method' && node.name === method && node.args.length === 1 ? node.args[0] : undefined;
}

function memberName(node: Node): string | undefined {
  if (node.kind === 'property') return node.name;
  return node.kind === 'method' && node.args.length === 0 ? propertyOfGetter(node.name) : undefined;
}

/** `a` or `a.b`, however it is written. */
function dottedName(node: Node): string | undefined {
  if (node.kind === 'name') return node.name;
  return 'target' in node && node.target.kind === 'name' ? `${node.target.name}.${memberName(node)}` : undefined;
}
