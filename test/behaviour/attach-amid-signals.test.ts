import { expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { converse } from '../support/cli.js';
import { build } from '../support/fixtures.js';

test('an attach that meets a signal causes no stop later', async () => {
  const { child, see } = converse(await build('spin'), []);
  await see(/spinning/);
  for (let round = 0; round < 8; round++) {
    const flood = converse('sh', ['-c', 'while kill -URG $0; do :; done', `${child.pid}`]).child;
    const session = await Session.attach({ pid: child.pid });
    onTestFinished(() => session.close());
    flood.kill();
    await session.breakpoints.set({ location: 'main.turn' });
    expect((await session.run.continue()).reasons).toEqual(['breakpoint']);
    await session.close();
  }
});
