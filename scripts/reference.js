// The configuration reference, from the same declarations that check the file.

/** The forms that a setting can take. A single value in place of a list is no form of its own. */
function formsOf(shape) {
  if (shape.allOf) return shape.allOf.map((variant) => variant.then);
  if (!shape.if) return [shape];
  return shape.if.type === 'array' ? [shape.then] : [...formsOf(shape.then), ...formsOf(shape.else)];
}

/** Each map with fixed keys that a setting can be or hold, with the path that leads to it. */
function mapsIn(shape, path) {
  return formsOf(shape).flatMap((form) => {
    if (form.items) return mapsIn(form.items, `${path}[]`);
    if (form.additionalProperties) return mapsIn(form.additionalProperties, `${path}.*`);
    return form.properties ? [{ path, map: form }] : [];
  });
}

function titleOf({ path, map }, siblings) {
  const [type, ...others] = map.properties.type?.enum ?? [];
  if (type && others.length === 0) return `${path} (${type})`;
  const hasRivals = siblings.filter((sibling) => sibling.path === path).length > 1;
  return hasRivals ? `${path} (${map.required[0] ?? Object.keys(map.properties)[0]})` : path;
}

export const anchorOf = (title) =>
  title
    .toLowerCase()
    .replaceAll(' ', '-')
    .replace(/[^\w-]/g, '');
const code = (value) => `\`${typeof value === 'string' && value ? value : JSON.stringify(value)}\``;
const row = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;

function plainKind({ expected, enum: choices, const: word }) {
  if (choices && !expected) return choices.map(code).join(', ');
  if (word) return code(word);
  return expected?.replace(/^an? | such as .*|, or a map.*| that is not empty$/g, '') ?? 'any value';
}

export function referenceOf(root) {
  /** By a map's content, so that one used in several places is described once. */
  const titles = new Map();
  const keyOf = (map) => JSON.stringify(map.properties);
  const sections = [];

  function collect(map, title, path) {
    sections.push({ map, title, isTop: !path.includes('.') });
    // All of a level are named before any is entered, so that a shared map gets its shortest name.
    const unnamed = Object.entries(map.properties).flatMap(([key, shape]) =>
      mapsIn(shape, path ? `${path}.${key}` : key).filter(
        (found, _, all) => !titles.has(keyOf(found.map)) && titles.set(keyOf(found.map), titleOf(found, all)),
      ),
    );
    for (const { map } of unnamed) collect(map, titles.get(keyOf(map)), titles.get(keyOf(map)));
  }

  function kindOf(shape) {
    const kinds = formsOf(shape).map((form) => {
      if (form.items) return `list of ${kindOf(form.items)}`;
      if (form.additionalProperties) return `names to ${kindOf(form.additionalProperties)}`;
      if (!form.properties) return plainKind(form);
      const title = titles.get(keyOf(form));
      return `[${/\(([^)]*)\)$/.exec(title)?.[1] ?? 'map'}](#${anchorOf(title)})`;
    });
    return [...new Set(kinds)].join(kinds.length > 2 ? ', ' : ' or ');
  }

  function rowsOf({ properties, required }) {
    return Object.entries(properties).map(([key, shape]) => {
      const isEmpty = ['{}', '[]', undefined].includes(JSON.stringify(shape.default));
      const fallback = required.includes(key) ? 'required' : isEmpty ? '' : code(shape.default);
      return row([code(key), kindOf(shape), fallback, shape.description]);
    });
  }

  collect(root, 'Top level', '');
  const tables = sections.map(({ map, title, isTop }) =>
    [
      `${isTop ? '##' : '###'} ${map === root ? title : code(title)}\n`,
      row(['key', 'value', 'default', 'meaning']),
      '|---|---|---|---|',
      ...rowsOf(map),
    ].join('\n'),
  );
  return `# Configuration reference

Every key of \`routes.yaml\`, written by \`npm run generate\` from the schema that checks the file. A single value may
stand for a list of one. [The configuration file](configuration.md) explains values, variables and \`environments\`.

${tables.join('\n\n')}
`;
}
