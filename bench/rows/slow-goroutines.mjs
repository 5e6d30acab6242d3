import { slowLink } from '../../test/support/slow-link.mjs';
import { listParked } from '../support/goroutines.mjs';
import { build, locationOf } from '../support/programs.mjs';
import { runTo, withServer } from '../support/tools.mjs';

const COUNT = 1000;

export default {
  work: 'List 1,000 goroutines; 25 ms of round trip',
  goal: '20 round trips',
  tools: ['sonde'],
  runs: 3,
  prepare: () => build('parked'),
  async measure(tool, binary) {
    const link = await slowLink(binary, { args: [`${COUNT}`], roundTripMs: 25 });
    try {
      return await withServer(tool, ['remote', link.address, binary], async (call) => {
        await runTo(call, locationOf('parked', 'ready'));
        const { result, roundTrips } = await link.measure(() => listParked(call, COUNT));
        return { seconds: result.seconds, note: `${roundTrips} round trips` };
      });
    } finally {
      await link.close();
    }
  },
};
