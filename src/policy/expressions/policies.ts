import type { Problems } from '../../core/problems.js';
import { expressionText } from '../../core/scalars.js';
import { convert, type Infer, mapOf } from '../../core/schema.js';
import { type Code, derived, listCode, type Setup } from './code.js';
import type { Run } from './frame.js';
import type { Definition } from './library.js';
import { BROKEN, ProgramCache } from './program-cache.js';
import { readSignature } from './signature.js';

export const policiesSchema = convert(mapOf(expressionText()), (entries, _place, { problems }) =>
  entries.flatMap(({ key, value: body, place }) => {
    const signature = readSignature(key, 'a policy', place, problems);
    return signature ? { ...signature, body, place } : [];
  }),
);

type Policy = Infer<typeof policiesSchema>[number];

export function policyDefinition(policy: Policy, setup: Omit<Setup, 'functions'>, problems: Problems): Definition {
  const { name, parameters, overrides, body, place } = policy;
  return {
    name,
    arity: [parameters.length, parameters.length],
    place,
    overrides,
    link(functions) {
      const programs = new ProgramCache({ ...setup, functions, parameters });
      const program = programs.compile(body, problems);
      let forExplain: Code | undefined = program === BROKEN ? program : undefined;
      return {
        ...program,
        callDepth: program.callDepth + 1,
        bind(args, { isTracing }) {
          if (isTracing) forExplain ??= programs.traced(body.value);
          const { run } = (isTracing && forExplain) || program;
          const call = args.length === 0 ? run : withArguments(args, run);
          return program.inputs.size === 0 && !program.isAsync ? derived(args, call) : { run: call };
        },
      };
    },
  };
}

function withArguments(args: readonly Code[], run: Run): Run {
  const values = listCode(args);
  return (frame) => {
    const callers = frame.args;
    frame.args = values(frame);
    const result = run(frame);
    frame.args = callers;
    return result;
  };
}
