import { writeOutput } from '../../support/atomic-write.js';
import { splitPaths } from '../../support/words.js';
import { type Command, type Invocation, UsageError } from '../command.js';
import { waitGraph } from '../why-graph.js';
import { listExplanation } from '../why-listing.js';

async function why({ args, session, config, print }: Invocation): Promise<void> {
  const words = splitPaths(args);
  const isGraph = words.includes('-dot');
  const others = words.filter((word) => word !== '-all' && word !== '-dot');
  const unexpected = others.find((word, index) => !isGraph || index > 0 || word.startsWith('-'));
  if (unexpected !== undefined) throw new UsageError(`unexpected "${unexpected}"`);
  const explanation = await session.why.explain({ all: words.includes('-all') });
  const text = (isGraph ? waitGraph : listExplanation)(explanation, config);
  const [path] = others;
  if (path) writeOutput(path, `${text}\n`);
  print(path ? `Wrote the wait graph to ${path}` : text);
}

export const whyCommands: Command[] = [
  {
    name: 'why',
    group: 'goroutines',
    summary: 'Explain a hang: who waits for what.',
    usage: ['why [-all]', 'why [-all] -dot [<file>]'],
    details:
      'It groups the goroutines by stack, the largest group first, names what each group waits for,\n' +
      'and lists the other goroutines that refer to that. Go does not record who holds a lock.\n' +
      "-all adds the runtime's own goroutines. -dot writes the wait graph for Graphviz.",
    run: why,
  },
];
