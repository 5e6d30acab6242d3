import { expect, test } from 'sonde-debugger/testing';
import { describe } from 'vitest';
import { converse } from '../support/cli.js';
import { promptOf } from '../support/debug.js';
import { build, MATRIX } from '../support/fixtures.js';

describe.each(MATRIX)('Go $go, $link', (variant) => {
  test('a server can be attached to, and serves on afterwards', async ({ sonde }) => {
    const server = converse(await build('server', variant), []);
    const [address] = await server.see(/127\.0\.0\.1:\d+(?=\n)/);
    const get = async (path) => (await fetch(`http://${address}${path}`)).text();

    const session = await sonde.attach({ pid: server.child.pid });
    await session.breakAt('@greet');
    const answer = get('/first');
    await session.continue();
    await expect(session).toBeStoppedAt('@greet');
    await expect(session).toHaveValue('request.URL.Path', '/first');
    expect(await promptOf(session, 'server').run('restart')).toContain(
      'cannot restart a process that sonde did not start',
    );
    await session.close();
    expect([await answer, await get('/second')]).toEqual(['hello /first', 'hello /second']);

    // Leaving while it runs takes an interrupt, which must not stay with it.
    const again = await sonde.attach({ pid: server.child.pid });
    await again.breakAt('@greet');
    const running = again.continue();
    await new Promise(setImmediate);
    await Promise.all([again.close(), running]);
    expect(await get('/third')).toBe('hello /third');
  });
});
