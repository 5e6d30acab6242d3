import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type { BreakpointChanges, BreakpointInfo } from '../session/breakpoints.js';
import type { Session } from '../session/session.js';
import type { Hit } from '../session/stops.js';
import { hex } from '../support/bytes.js';
import { failureMessage, ignoreFailure } from '../support/errors.js';
import { formatVariable } from '../values/format.js';
import { parseLogMessage } from './log-messages.js';

export interface Wanted {
  /** The same key in a later request means the same breakpoint, which keeps its id and its hits. */
  readonly key: string;
  readonly condition?: string;
  readonly hitCondition?: string;
  readonly logMessage?: string;
  create(): Promise<BreakpointInfo[]>;
}

export interface SetName {
  readonly reason: 'breakpoint' | `${'function' | 'instruction' | 'data'} breakpoint`;
  readonly path?: string;
}

interface Entry extends SetName {
  readonly key: string;
  /** The editor knows one id for all that a pattern has matched. */
  readonly shownId: number;
  readonly texts?: readonly string[];
  isBound: boolean;
}

type SourceFinder = (file: string) => Promise<Dap.Source | undefined>;

/** An editor replaces its breakpoints a set at a time: those of one file, or of one kind. */
export class BreakpointSets {
  /** By the session's ids. */
  private readonly entries = new Map<number, Entry>();

  replace(
    session: Session,
    set: SetName,
    wanted: readonly Wanted[],
    sourceOf: SourceFinder,
  ): Promise<Dap.Breakpoint[]> {
    return session.run.meanwhile(async () => {
      this.changes(session);
      const old = [...this.entries].filter(
        ([, { reason, path }]) => reason === set.reason && path === set.path,
      );
      for (const [id, { key }] of old)
        if (!wanted.some((one) => one.key === key)) await this.clear(session, id);
      const answers: Dap.Breakpoint[] = [];
      for (const [index, one] of wanted.entries()) {
        const isRepeat = wanted.findIndex(({ key }) => key === one.key) < index;
        const kept = old.flatMap(([id, { key }]) => (key === one.key && !isRepeat ? id : []));
        answers.push(
          await this.place(session, set, one, kept).then(
            async (info) => ({
              ...describe(info),
              source: await sourceOf(info?.sites[0]?.file ?? ''),
            }),
            (error: unknown) => ({
              verified: false,
              reason: 'failed',
              message: failureMessage(error),
            }),
          ),
        );
      }
      return answers;
    });
  }

  /** For a client that leaves the session to others. */
  async clearAll(session: Session): Promise<void> {
    if (this.entries.size === 0) return;
    await session.run.meanwhile(async () => {
      for (const id of this.entries.keys()) await this.clear(session, id);
    });
  }

  /** What has become of them since the editor was last told. */
  changes(session: Session): Dap.BreakpointEvent['body'][] {
    const current = new Map(session.breakpoints.list().map((info) => [info.id, info]));
    return [...this.entries].flatMap(([id, entry]) => {
      const info = current.get(id);
      if (!info) {
        this.entries.delete(id);
        return { reason: 'removed', breakpoint: { id, verified: false } };
      }
      if (entry.isBound === isBound(info)) return [];
      entry.isBound = isBound(info);
      return { reason: 'changed', breakpoint: describe(info) };
    });
  }

  shownIdOf(id: number): number {
    return this.entries.get(id)?.shownId ?? id;
  }

  reasonOf(id: number): string {
    return this.entries.get(id)?.reason ?? 'breakpoint';
  }

  /** A tracepoint from the console has no message, and shows its values. */
  logOf(hit: Hit): { text: string; source?: Dap.Source; line?: number } {
    const { id, sites, location } = hit.breakpoint;
    const { texts, path } = this.entries.get(id) ?? {};
    const values = [...(hit.results ?? hit.arguments ?? []), ...hit.variables].map((value) =>
      formatVariable(value),
    );
    if (!texts) return { text: `${location}${hit.results ? ' => ' : ''}(${values.join(', ')})` };
    const text = texts.map((part, index) => part + (values[index] ?? '')).join('');
    return { text, source: { path }, line: sites[0]?.line };
  }

  /** One whose condition is refused is removed, since it would stop where the user does not want. */
  private async place(
    session: Session,
    set: SetName,
    wanted: Wanted,
    kept: readonly number[],
  ): Promise<BreakpointInfo | undefined> {
    const { key, condition, hitCondition, logMessage } = wanted;
    const ids = kept.length > 0 ? kept : (await wanted.create()).map(({ id }) => id);
    try {
      const { texts, expressions = [] } = logMessage ? parseLogMessage(logMessage) : {};
      const changes: BreakpointChanges = {
        condition: condition?.trim() || null,
        hitCondition: hitCondition?.trim() ? { test: hitCondition } : null,
        ...{ isTracepoint: !!logMessage, traceDepth: 0, report: { expressions } },
      };
      let first: BreakpointInfo | undefined;
      for (const id of ids) {
        const info = await session.breakpoints.change(id, changes);
        first ??= info;
        this.entries.set(id, { ...set, key, shownId: first.id, texts, isBound: isBound(info) });
      }
      return first;
    } catch (error) {
      for (const id of ids) await this.clear(session, id);
      throw error;
    }
  }

  private async clear(session: Session, id: number): Promise<void> {
    this.entries.delete(id);
    await session.breakpoints.clear(id).catch(ignoreFailure);
  }
}

function isBound({ sites, watch }: BreakpointInfo): boolean {
  return sites.length > 0 || watch !== undefined;
}

function describe(info: BreakpointInfo | undefined): Dap.Breakpoint {
  if (!info || !isBound(info)) {
    const message = `${info?.location} is not in the program; it waits for a library or a child process. If the sources have moved, add a substitutePath rule.`;
    return { id: info?.id, verified: false, reason: 'pending', message };
  }
  const [site] = info.sites;
  return {
    id: info.id,
    verified: true,
    line: site?.line,
    instructionReference: site && hex(site.address),
  };
}
