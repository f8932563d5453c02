/** Far above what a real configuration needs: 10,000 rules take about 1 MB and 70,000 values. */
export const LIMITS = {
  fileBytes: 8 * 2 ** 20,
  /** In one file, with every alias counted as what it stands for. */
  values: 1_000_000,
  /** Longer text counts as several values, or aliases could multiply it for free. */
  valueLength: 100,
  depth: 64,
  includes: 1000,
  includeDepth: 16,
} as const;
