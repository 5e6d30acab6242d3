import { createRequire } from 'node:module';
import { lazy } from '../support/collections.js';
import { SondeError } from '../support/errors.js';

export interface XmlElement {
  readonly tag: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
}

type ParsedNode = Record<string, unknown>;

const ATTRIBUTES_KEY = ':@';

const parser = lazy(() => {
  // Its CommonJS build is one file, and loads several times faster than its modules.
  const library: typeof import('fast-xml-parser') = createRequire(import.meta.url)(
    'fast-xml-parser',
  );
  const options = {
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    parseTagValue: false,
    jPath: false,
  };
  return new library.XMLParser(options);
});

/** Every element of a document, in order. The protocol's documents need no more structure. */
export function listElements(document: Buffer): XmlElement[] {
  try {
    return flatten(parser().parse(document.toString()));
  } catch (error) {
    throw new SondeError(`the stub sent malformed XML: ${(error as Error).message}`);
  }
}

function flatten(nodes: ParsedNode[]): XmlElement[] {
  return nodes.flatMap((node) => {
    const tag = Object.keys(node).find((key) => key !== ATTRIBUTES_KEY) ?? '';
    const children = node[tag];
    if (!Array.isArray(children)) return [];
    const attributes = (node[ATTRIBUTES_KEY] ?? {}) as XmlElement['attributes'];
    return [{ tag, attributes }, ...flatten(children)];
  });
}
