import { method } from '../method.js';
import { bool, int, pointer, struct } from '../wire/schema.js';

const RecorderStatus = struct({
  Start: int,
  End: int,
  Position: int,
  Bytes: int,
  Limit: int,
  Running: bool,
});

export const recorderMethods = {
  SondeRecord: method({
    args: { Limit: int },
    result: {},
    async run({ session }, { Limit }) {
      await session.recorder.start({ limit: Limit || undefined });
      return {};
    },
  }),
  SondeRecordStop: method({
    args: {},
    result: {},
    async run({ session }) {
      await session.recorder.stop();
      return {};
    },
  }),
  SondeRecorderStatus: method({
    args: {},
    result: { Status: pointer(RecorderStatus) },
    isImmediate: true,
    run({ session }) {
      const status = session.recorder.status();
      if (!status) return {};
      const { start: Start, end: End, position: Position, bytes: Bytes, limit: Limit } = status;
      return { Status: { Start, End, Position, Bytes, Limit, Running: status.isRunning } };
    },
  }),
};
