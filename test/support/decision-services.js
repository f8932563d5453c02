// Stand-ins for decision services. Each answers 400 to a request that is not in the shape its specification gives.
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { Ajv } from 'ajv';
import { listen } from './ports.js';

const closed = (properties, required = Object.keys(properties)) => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
});
const string = { type: 'string' };
const map = { type: 'object' };

const entity = closed({ type: string, id: string, properties: map }, ['type', 'id']);
const action = closed({ name: string, properties: map }, ['name']);

// WSO2 reads less than the profile allows: categories as objects, and one value to an attribute.
const attribute = closed({ AttributeId: string, DataType: string, Value: { type: ['string', 'number', 'boolean'] } }, [
  'AttributeId',
  'Value',
]);
const category = closed({ Attribute: { type: 'array', minItems: 1, items: attribute } });

const PROTOCOLS = {
  authzen: {
    path: '/access/v1/evaluation',
    shape: closed({ subject: entity, action, resource: entity, context: map }, ['subject', 'action', 'resource']),
  },
  opa: { path: '/v1/data/shop/allow', shape: closed({ input: map }) },
  xacml: {
    path: '/api/identity/entitlement/decision/pdp',
    shape: closed({
      Request: closed(
        {
          AccessSubject: category,
          Action: category,
          Resource: category,
          Environment: category,
          Category: { type: 'array', minItems: 1, items: closed({ CategoryId: string, ...category.properties }) },
        },
        [],
      ),
    }),
  },
};

/** Set `answer` to the JSON to send, or to a function that is given the response. `seen` has every valid call. */
export async function startDecisionService(type, answer, tls) {
  const { path, shape } = PROTOCOLS[type];
  const isValid = new Ajv({ allowUnionTypes: true }).compile(shape);
  const handle = async (request, response) => {
    const { method, url, headers } = request;
    const source = await text(request);
    const body = JSON.parse(source);
    if (method !== 'POST' || url !== path || headers['content-type'] !== 'application/json' || !isValid(body)) {
      return response.writeHead(400).end();
    }
    service.seen.push({ headers, body, source });
    if (typeof service.answer === 'function') return service.answer(response);
    response.setHeader('Content-Type', 'application/json').end(JSON.stringify(service.answer));
  };
  const server = tls ? createTlsServer(tls, handle) : createServer(handle);
  const service = {
    url: `${tls ? 'https' : 'http'}://127.0.0.1:${await listen(server)}${path}`,
    seen: [],
    answer,
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  return service;
}
