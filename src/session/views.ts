import type { SessionContext } from './context.js';

/** How values are presented to a person. */
export class Views {
  constructor(readonly context: SessionContext) {}
}
