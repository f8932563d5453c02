/**
 * Gathers items until the event loop has read every socket that is ready, then takes them all through each step in
 * turn. The same code run many times in a row stays in the processor's caches, from which the system calls between two
 * requests would push it out. No item waits for others to arrive. A step must not throw.
 */
export function batched<T>(...steps: ((item: T) => void)[]): (item: T) => void {
  let gathered: T[] = [];
  function run(): void {
    const items = gathered;
    gathered = [];
    for (const step of steps) for (const item of items) step(item);
  }
  return (item) => {
    if (gathered.push(item) === 1) setImmediate(run);
  };
}
