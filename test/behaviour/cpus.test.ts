import { describe, expect, onTestFinished } from 'vitest';
import { Session } from '../../src/session/session.js';
import { launchQuietly } from '../support/launch.js';
import { relayTo, startQemu } from '../support/qemu.js';
import { portableSuite } from './portable.js';

describe.each(['amd64', '386'])('%s under gdbserver', (GOARCH) =>
  portableSuite({ variant: { env: { GOARCH } }, start: launchQuietly }),
);

describe.each(['arm64', 'arm', 'riscv64', 'ppc64le', 'mipsle', 's390x'])(
  '%s under qemu',
  (GOARCH) =>
    portableSuite({ variant: { env: { GOARCH } }, start: launchQuietly, lacks: ['watchpoints'] }),
);

describe.each([
  ['arm', 'arm'],
  ['riscv64', 'riscv64'],
  ['mipsle', 'mipsel'],
])('%s under a stub that cannot step', (GOARCH, cpu) =>
  portableSuite({
    variant: { env: { GOARCH } },
    lacks: ['watchpoints', 'interrupt'],
    async start(executable) {
      const withoutStep = (reply) => (reply.startsWith('vCont;') ? 'vCont;c;C' : reply);
      const relay = await relayTo(await startQemu(cpu, executable), withoutStep);
      onTestFinished(() => expect(relay.sent).not.toMatch(/\$vCont;s/i));
      return Session.remote({ address: relay.address, executable });
    },
  }),
);
