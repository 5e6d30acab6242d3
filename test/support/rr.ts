import { checkCanRecord } from '../../src/stubs/rr-tool.js';

/** `SONDE_TEST_RR` names the build, and `SONDE_TEST_RR_ARGS` its flags. */
export const RR = {
  path: process.env.SONDE_TEST_RR,
  args: process.env.SONDE_TEST_RR_ARGS?.split(' ').filter(Boolean) ?? [],
};

export const RR_FLAGS = [
  ...(RR.path ? [`--rr-path=${RR.path}`] : []),
  ...RR.args.map((arg) => `--rr-arg=${arg}`),
];

/** Undefined where rr can record. */
export const WHY_NO_RR = await checkCanRecord(RR).then(
  () => undefined,
  (error) => {
    if (RR.path) throw error;
    return error.message.split('\n')[0];
  },
);
