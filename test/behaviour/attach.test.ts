import { describe, expect, test } from 'vitest';
import { Session } from '../../src/session/session.js';
import { converse } from '../support/cli.js';
import { drive } from '../support/debug.js';
import { build, MATRIX } from '../support/fixtures.js';

describe.each(MATRIX)('Go $go, $link', (variant) => {
  test('a server can be attached to, and serves on afterwards', async () => {
    const server = converse(await build('server', variant), []);
    const [address] = await server.see(/127\.0\.0\.1:\d+(?=\n)/);
    const get = async (path) => (await fetch(`http://${address}${path}`)).text();

    const { session, run, where } = drive(
      await Session.attach({ pid: server.child.pid }),
      'server',
    );
    await run('break @greet');
    const answer = get('/first');
    await run('continue');
    expect(await where()).toBe('greet');
    expect(await run('print request.URL.Path')).toBe('"/first"');
    expect(await run('restart')).toContain('cannot restart a process that sonde did not start');
    await session.close();
    expect([await answer, await get('/second')]).toEqual(['hello /first', 'hello /second']);

    // Leaving while it runs takes an interrupt, which must not stay with it.
    const again = drive(await Session.attach({ pid: server.child.pid }), 'server');
    await again.run('break @greet');
    const running = again.session.run.continue();
    await new Promise(setImmediate);
    await Promise.all([again.session.close(), running]);
    expect(await get('/third')).toBe('hello /third');
  });
});
