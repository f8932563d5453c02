// Which Spring a project runs on, as far as its files tell.
import type { Source } from '../sources.js';

/** 5.8 is 508. */
export type Version = number;

export function versionOf(text: string | undefined): Version | undefined {
  const [, major, minor = 0] = /^(\d{1,2})(?:\.(\d{1,2}))?(?:\.|$)/.exec(text ?? '') ?? [];
  return major === undefined ? undefined : Number(major) * 100 + Number(minor);
}

/** The versions of Spring Security that are possible. */
export class Versions {
  constructor(
    private readonly from: Version = 0,
    private readonly until: Version = Infinity,
  ) {}

  static exactly(version: Version): Versions {
    return new Versions(version, version + 1);
  }

  /** Undefined when it may be either. */
  before(version: Version): boolean | undefined {
    if (this.until <= version) return true;
    return this.from >= version ? false : undefined;
  }

  /** Adds evidence, unless it contradicts what is known. */
  narrowed(from: Version, until: Version = Infinity): Versions {
    const [start, end] = [Math.max(from, this.from), Math.min(until, this.until)];
    return start < end ? new Versions(start, end) : this;
  }
}

function securityOfBoot(boot: Version): Version {
  if (boot >= 200) return boot + 300;
  return boot >= 103 ? boot + 297 : 302;
}

const BOOT = [
  /<artifactId>spring-boot(?:-starter-parent|-dependencies|-starter-security)<\/artifactId>\s*<version>([^<]+)/g,
  /org\.springframework\.boot["']\)?\s+version\s+["']([^"']+)/g,
  /(?:spring-boot-gradle-plugin|spring-boot-starter-security):([^"'\s)]+)/g,
  /<spring[.-]boot\.version>([^<]+)/g,
];
const SECURITY = [
  /<artifactId>spring-security-(?:web|config|core|bom)<\/artifactId>\s*<version>([^<]+)/g,
  /spring-security-(?:web|config|core|bom):([^"'\s)]+)/g,
  /<spring[.-]security\.version>([^<]+)/g,
];

export function versionsInBuild(sources: readonly Source[]): { security: Versions; boot: Version | undefined } {
  const text = sources
    .filter(({ file }) => /(?:pom\.xml|\.gradle|\.gradle\.kts|gradle\.properties)$/.test(file))
    .map((source) => source.text.replace(/<!--.*?-->|^[ \t]*\/\/[^\n]*/gms, ''))
    .join('\n');
  const find = (signs: readonly RegExp[]) =>
    signs.flatMap((sign) =>
      [...text.matchAll(sign)].flatMap(([, written = '']) => versionOf(filled(written, text)) ?? []),
    );
  const [boot, named] = [find(BOOT), find(SECURITY)];
  const all = named.length > 0 ? named : boot.map(securityOfBoot);
  return {
    security: all.length > 0 ? new Versions(Math.min(...all), Math.max(...all) + 1) : new Versions(),
    boot: boot.length > 0 ? Math.min(...boot) : undefined,
  };
}

function filled(written: string, build: string): string | undefined {
  const name = /^\$\{?([\w.-]+)\}?$/.exec(written.trim())?.[1];
  if (!name) return written.trim();
  return new RegExp(`(?:<${name}>|\\b${name}\\s*=\\s*["']?)\\s*(\\d[\\w.]*)`).exec(build)?.[1];
}
