export const OLDEST_MINOR = 19;
export const NEWEST_TESTED_MINOR = 26;

/** A warning if sonde was not made for this release of Go. It still tries. */
export function warnOfGoVersion(goVersion: string): string | undefined {
  const minor = goVersion ? Number(/go1\.(\d+)/.exec(goVersion)?.[1]) : 0;
  if (minor < OLDEST_MINOR) {
    const release = goVersion || 'a release before go1.18';
    return `the binary was built by ${release}, and sonde supports go1.${OLDEST_MINOR} and later`;
  }
  if (minor > NEWEST_TESTED_MINOR) {
    return `the binary was built by ${goVersion}, and sonde is tested up to go1.${NEWEST_TESTED_MINOR}`;
  }
  return undefined;
}
