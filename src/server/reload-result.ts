export interface ReloadResult {
  /** If not, the last good configuration stays in force. */
  readonly ok: boolean;
  /** Errors and warnings, worded as `gatehouse check` prints them. */
  readonly problems: readonly string[];
  /** The keys whose new values wait for a restart. */
  readonly needsRestart: readonly string[];
}
