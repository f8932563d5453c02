/**
 * Calls `onLate` unless the returned function is called in time. After a stall of this process the answer may be
 * waiting in a socket, so sockets are read once more before it counts as late.
 */
export function startDeadline(ms: number, onLate: () => void): () => void {
  let lastChance: NodeJS.Immediate | undefined;
  const timer = setTimeout(() => {
    lastChance = setImmediate(onLate);
  }, ms);
  return () => {
    clearTimeout(timer);
    clearImmediate(lastChance);
  };
}
