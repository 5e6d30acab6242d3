import { basename } from 'node:path';
import { XMLBuilder } from 'fast-xml-parser';
import { printable } from '../../terminal/output.js';
import type { Report } from './report.js';

/** One suite with one case: the whole run. */
export function junitOf(report: Report, details: string | undefined): string {
  const { program, failure, durationMs, startedAt } = report;
  const name = legal(basename(program.path));
  const time = (durationMs / 1000).toFixed(3);
  const totals = { $name: name, $tests: 1, $failures: failure ? 1 : 0, $errors: 0, $time: time };
  const { location } = failure ?? {};
  const testcase = {
    ...{ $name: name, $classname: 'sonde run', $time: time },
    ...(location && { $file: legal(location.localFile ?? location.file), $line: location.line }),
    failure: failure && {
      $type: failure.kind,
      $message: legal(failure.summary),
      '#text': legal(details ?? failure.summary),
    },
  };
  const builder = new XMLBuilder({
    ignoreAttributes: false,
    attributeNamePrefix: '$',
    suppressBooleanAttributes: false,
    format: true,
  });
  return builder.build({
    '?xml': { $version: '1.0', $encoding: 'UTF-8' },
    testsuites: {
      ...totals,
      testsuite: { ...totals, $timestamp: startedAt.slice(0, 19), testcase },
    },
  });
}

/** XML has no way to write these, not even as references. */
function legal(text: string): string {
  return printable(text).replace(/[\ufffe\uffff]/g, '\ufffd');
}
