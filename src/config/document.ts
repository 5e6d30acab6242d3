// config.yml as YAML: reading it with line numbers, and changing it without losing its comments.

import { createRequire } from 'node:module';
import { isDeepStrictEqual } from 'node:util';
import type * as Yaml from 'yaml';
import { lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';
import { readTextLinesSync } from '../support/text-file.js';
import { assign, type Config, describeUnknownKey, isKey, KEYS, type Key } from './keys.js';
import { isRecord } from './kinds.js';

const yaml = lazy((): typeof Yaml => createRequire(import.meta.url)('yaml'));

export class ConfigDocument {
  private readonly lines = new (yaml().LineCounter)();
  private readonly document: Yaml.Document;

  /** Without a path, it is empty. Throws if the file is not a YAML map. */
  constructor(private readonly path?: string) {
    const text = path ? readTextLinesSync(path).join('\n') : '';
    const { parseDocument, isMap } = yaml();
    this.document = parseDocument(text, { lineCounter: this.lines, prettyErrors: false });
    const { errors, contents } = this.document;
    if (errors[0]) throw new SondeError(`${this.placeOf(errors[0].pos[0])}: ${errors[0].message}`);
    if (!isMap(contents) && this.plain(contents) !== null)
      throw new SondeError(
        `${this.placeOfNode(contents)}: expected lines of the form "key: value"`,
      );
  }

  /** What is wrong is left out, so a file from a later release still serves. */
  read(warn: (problem: string) => void): Config {
    const config: Config = {};
    const { contents } = this.document;
    for (const { key, value } of yaml().isMap(contents) ? contents.items : []) {
      const [name, given] = [String(key), this.plain(value)];
      if (!isKey(name)) warn(`${this.placeOfNode(key)}: ${describeUnknownKey(name)}`);
      else if (JSON.stringify(given).includes('\ufffd'))
        warn(`${this.placeOfNode(key)}: ${name} is not UTF-8 text; save the file as UTF-8`);
      else if (given !== null && given !== '' && !assign(config, name, given)) {
        const [node, wrong] = this.wrongPart(name, value) ?? [key, given];
        const problem = `${name} takes ${KEYS[name].expected}, not ${JSON.stringify(wrong)}`;
        warn(`${this.placeOfNode(node)}: ${problem}`);
      }
    }
    return config;
  }

  set(name: Key, value: unknown): void {
    const { document } = this;
    const { contents } = document;
    if (!yaml().isMap(contents)) document.contents = this.withComments(contents, {});
    document.set(name, this.merged(document.get(name, true), value));
  }

  toString(): string {
    return this.document.toString({ lineWidth: 0, flowCollectionPadding: false });
  }

  /** The first entry of a list or a map that is wrong by itself. */
  private wrongPart(name: Key, node: unknown): [node: unknown, given: unknown] | undefined {
    const { isSeq, isMap } = yaml();
    const isList = KEYS[name].read([]) !== undefined;
    let parts: [unknown, unknown][] = [];
    if (isSeq(node) && isList) parts = node.items.map((item) => [item, this.plain(item)]);
    else if (isMap(node) && !isList)
      parts = node.items.map(({ key, value }) => [key, { [String(key)]: this.plain(value) }]);
    return parts.find(([, given]) => KEYS[name].read(isList ? [given] : given) === undefined);
  }

  /** A node for `value`, made of the parts of `old` that have not changed. */
  private merged(old: unknown, value: unknown): unknown {
    const { isSeq, isMap } = yaml();
    if (old !== undefined && isDeepStrictEqual(this.plain(old), value)) return old;
    if (isSeq(old) && Array.isArray(value)) {
      const kept = (item: unknown): unknown =>
        old.items.find((node) => isDeepStrictEqual(this.plain(node), item));
      old.items = [...new Set(value.map((item) => kept(item) ?? this.withComments(null, item)))];
      return old;
    }
    if (!isMap(old) || !isRecord(value)) return this.withComments(old, value);
    old.items = old.items.filter(({ key }) => Object.hasOwn(value, String(key)));
    for (const [key, item] of Object.entries(value))
      old.set(key, this.merged(old.get(key, true), item));
    return old;
  }

  private withComments(old: unknown, value: unknown): Yaml.Node {
    const node = this.document.createNode(value);
    if (!yaml().isNode(old)) return node;
    return Object.assign(node, { comment: old.comment, commentBefore: old.commentBefore });
  }

  private plain(node: unknown): unknown {
    try {
      const value = yaml().isNode(node) ? node.toJS(this.document) : (node ?? null);
      // Through JSON, since an anchor can make a value contain itself.
      return JSON.parse(JSON.stringify(value));
    } catch (error) {
      const [reason] = (error as Error).message.split('\n');
      throw new SondeError(`${this.placeOfNode(node)}: ${reason}`);
    }
  }

  private placeOfNode(node: unknown): string {
    return this.placeOf((yaml().isNode(node) && node.range?.[0]) || 0);
  }

  private placeOf(offset: number): string {
    return `${this.path}:${this.lines.linePos(offset).line}`;
  }
}
