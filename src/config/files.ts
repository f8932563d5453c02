import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf } from '../core/errors.js';
import { LIMITS } from './limits.js';

/** The bytes of a file, or why there are none. */
export type Content = Buffer | { readonly fault: string };

/** Survives JSON, so that it can be sent to a worker. */
export type RecordedFiles = Readonly<Record<string, { readonly base64: string } | { readonly fault: string }>>;

/** A file that has not changed for this long is taken to be completely written. */
export const SETTLE_MS = 200;
const SETTLE_ATTEMPTS = 25;

/** The files of one load. Each is read once, so that every part of the load sees the same bytes. */
export class Files {
  private readonly seen = new Map<string, Content>();

  private constructor(
    private readonly source: (path: string) => Content,
    private readonly mayBeHalfWritten: (path: string) => boolean = () => false,
  ) {}

  static fromDisk(): Files {
    return new Files(contentOnDisk);
  }

  /** From disk, but waits for a YAML file to stop changing unless it is among those known to have `settled`. */
  static forReload(settled: ReadonlyMap<string, Content> = new Map()): Files {
    return new Files(
      (path) => settled.get(path) ?? contentOnDisk(path),
      (path) => !settled.has(path),
    );
  }

  /** Never touches the disk. */
  static fromRecord(record: RecordedFiles): Files {
    return new Files((path) => {
      const entry = record[path] ?? { fault: 'it was not part of the recorded configuration' };
      return 'fault' in entry ? entry : Buffer.from(entry.base64, 'base64');
    });
  }

  /** By absolute path: everything that was asked for, found or not. */
  get contents(): ReadonlyMap<string, Content> {
    return this.seen;
  }

  read(path: string): Content {
    const absolute = resolve(path);
    const content = this.seen.get(absolute) ?? this.source(absolute);
    this.seen.set(absolute, content);
    return content;
  }

  async readSettled(path: string): Promise<Content> {
    const absolute = resolve(path);
    if (!this.seen.has(absolute) && this.mayBeHalfWritten(absolute)) {
      const content = await settledContent(absolute);
      if (!this.seen.has(absolute)) this.seen.set(absolute, content);
    }
    return this.read(absolute);
  }

  record(): RecordedFiles {
    return Object.fromEntries(
      [...this.seen].map(([path, content]) => [
        path,
        'fault' in content ? content : { base64: content.toString('base64') },
      ]),
    );
  }
}

const FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission is denied',
};

export function contentOnDisk(path: string): Content {
  try {
    const stats = statSync(path);
    // Reading a pipe or a device might never end.
    if (!stats.isFile()) return { fault: stats.isDirectory() ? 'it is a folder' : 'it is not a regular file' };
    if (stats.size > LIMITS.fileBytes) return { fault: `it is larger than ${LIMITS.fileBytes / 2 ** 20} MB` };
    return readFileSync(path);
  } catch (error) {
    const code = codeOf(error) ?? messageOf(error);
    return { fault: FAULTS[code] ?? code };
  }
}

export function isSameContent(a: Content, b: Content): boolean {
  if ('fault' in a) return 'fault' in b && a.fault === b.fault;
  return !('fault' in b) && (a === b || a.equals(b));
}

/** `stamp` differs after a write, a rename over the file, or a swap of any link on the way to it. */
export function statusOnDisk(path: string): { readonly stamp: string; readonly changedAt: number } {
  try {
    const { dev, ino, size, mtimeMs, ctimeMs } = statSync(path);
    return { stamp: `${dev} ${ino} ${size} ${mtimeMs} ${ctimeMs}`, changedAt: ctimeMs };
  } catch (error) {
    return { stamp: messageOf(error), changedAt: 0 };
  }
}

async function settledContent(path: string): Promise<Content> {
  for (let attempt = 0; attempt < SETTLE_ATTEMPTS; attempt++) {
    const { stamp } = statusOnDisk(path);
    await sleep(SETTLE_MS);
    const content = contentOnDisk(path);
    if (statusOnDisk(path).stamp === stamp) return content;
  }
  return { fault: 'it keeps changing' };
}
