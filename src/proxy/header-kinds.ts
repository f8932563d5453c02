const MOST_NAMES = 2000;
const LONGEST_NAME = 64;

/** Remembers the verdict on each spelling of a header name, since the same few come again and again. */
export function rememberKinds<Kind>(classify: (name: string) => Kind): (name: string) => Kind {
  const known = new Map<string, Kind>();
  return (name) => {
    let kind = known.get(name);
    if (kind !== undefined) return kind;
    kind = classify(name);
    if (known.size >= MOST_NAMES) known.clear();
    if (name.length <= LONGEST_NAME) known.set(name, kind);
    return kind;
  };
}
