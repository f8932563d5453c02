// Polls, because change events miss link swaps, bind mounts and network file systems.
import { type Content, contentOnDisk, Files, isSameContent, SETTLE_MS, statusOnDisk } from './files.js';

const POLL_MS = 100;
/** Some file systems keep times in steps of two seconds, so a second write within one step leaves the same stamp. */
const COARSEST_CLOCK_MS = 2500;

class WatchedFile {
  // Unknown at first, so that the first poll finds a change made since the load.
  private stamp: string | undefined;
  content: Content;

  constructor(
    readonly path: string,
    private readonly loaded: Content,
  ) {
    this.content = loaded;
  }

  get differsFromLoaded(): boolean {
    return !isSameContent(this.content, this.loaded);
  }

  /** Says whether the file was touched since the last poll. */
  poll(): boolean {
    const { stamp, changedAt } = statusOnDisk(this.path);
    const isUntouched = stamp === this.stamp && Math.abs(Date.now() - changedAt) > COARSEST_CLOCK_MS;
    // A fault, such as having no file descriptor to spare, can pass without the file being touched.
    if (isUntouched && !('fault' in this.content)) return false;
    const content = contentOnDisk(this.path);
    const touched = stamp !== this.stamp || !isSameContent(content, this.content);
    this.stamp = stamp;
    this.content = isSameContent(content, this.loaded) ? this.loaded : content;
    return touched;
  }
}

/**
 * Calls back once, when the files of a finished load differ from what it read and have all stopped changing. Load
 * from the files given to `onChange`, which hold the settled bytes, and then watch those, whether the load failed or
 * not. Returns a function that stops watching. Does not keep the process alive.
 */
export function watchFiles(loaded: Files, onChange: (files: Files) => void): () => void {
  const watched = [...loaded.contents].map(([path, content]) => new WatchedFile(path, content));
  let quietPolls = 0;
  const timer = setInterval(() => {
    const touched = watched.filter((file) => file.poll());
    quietPolls = touched.length > 0 ? 0 : quietPolls + 1;
    if (quietPolls * POLL_MS < SETTLE_MS || !watched.some((file) => file.differsFromLoaded)) return;
    clearInterval(timer);
    onChange(Files.forReload(new Map(watched.map((file) => [file.path, file.content]))));
  }, POLL_MS).unref();
  return () => clearInterval(timer);
}
