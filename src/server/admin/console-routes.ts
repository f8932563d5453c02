import { CONSOLE_FILES } from '../console/files.js';
import { pageOf, RULE_VIEWS, type RuleList, type RuleQuery } from '../console/rule-list.js';
import { checkTrial } from '../console/trial.js';
import type { Crew } from '../crew.js';
import { badInput, parametersOf, textOf, wholeNumber } from './input.js';
import { type AdminRoute, json } from './route.js';

const RULES_A_PAGE = { usual: 50, most: 1000 };

export const CONSOLE_ROUTES: readonly AdminRoute[] = [
  ...CONSOLE_FILES,
  {
    method: 'GET',
    path: '/api/activity',
    access: 'token',
    async reply({ history }) {
      await history.collect();
      return json(history.recent());
    },
  },
  {
    method: 'GET',
    path: '/api/rules',
    access: 'token',
    async reply({ crew, history }, query) {
      const wanted = ruleQueryOf(query);
      const [list] = await Promise.all([liveRules(crew), history.collect()]);
      return json(pageOf(list, (rule) => history.hitsOf(rule), wanted));
    },
  },
  {
    method: 'POST',
    path: '/api/explain',
    access: 'token',
    async reply({ crew }, _query, incoming) {
      const trial = await textOf(incoming);
      checkTrial(trial);
      return { status: 200, type: 'application/json', body: `${await crew.askOne('explain', trial)}\n` };
    },
  },
];

const lists = new WeakMap<Crew, RuleList>();

/** A large table crosses between the processes only when it has changed. */
async function liveRules(crew: Crew): Promise<RuleList> {
  const known = lists.get(crew) ?? { version: '', rules: [] };
  const list = (await crew.askOne('listRules', known.version)) ?? known;
  lists.set(crew, list);
  return list;
}

function ruleQueryOf(query: URLSearchParams): RuleQuery {
  const { filter = '', view = 'all', offset, limit } = parametersOf(query, 'filter', 'view', 'offset', 'limit');
  if (!Object.hasOwn(RULE_VIEWS, view)) throw badInput(`\`view\` is one of: ${Object.keys(RULE_VIEWS).join(', ')}.`);
  return {
    filter,
    view: view as RuleQuery['view'],
    offset: wholeNumber('offset', offset, 0, 10 ** 9) ?? 0,
    limit: wholeNumber('limit', limit, 1, RULES_A_PAGE.most) ?? RULES_A_PAGE.usual,
  };
}
