// A program of many packages, each with types, methods and closures, as a large service has.

import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILT, buildOnce, ROOT } from './programs.mjs';

const PACKAGES = 280;
const TYPES_IN_PACKAGE = 100;

const typeSource = (n) => `
type Record${n} struct {
	ID    int64
	Name  string
	Tags  []string
	Next  *Record${n}
	Score [${(n % 7) + 1}]float64
}

func (r *Record${n}) Describe(depth int) string {
	text := fmt.Sprintf("%d:%s", r.ID+${n}, r.Name)
	for i, tag := range r.Tags {
		if i > depth {
			break
		}
		text += "," + tag
	}
	return text
}

func (r *Record${n}) Find(match func(*Record${n}) bool) (*Record${n}, error) {
	for at := r; at != nil; at = at.Next {
		if match(at) {
			return at, nil
		}
	}
	return nil, fmt.Errorf("record ${n}: nothing after %s matches", r.Name)
}

func Handle${n}(name string) string {
	record := &Record${n}{ID: ${n}, Name: name}
	found, err := record.Find(func(r *Record${n}) bool { return r.Name == name })
	if err != nil {
		return err.Error()
	}
	return found.Describe(len(name))
}
`;

const each = (count, text) => Array.from({ length: count }, (_, n) => text(n)).join('');

const packageSource = (n) => `package part${n}

import "fmt"

var Handlers = []func(string) string{${each(TYPES_IN_PACKAGE, (type) => `Handle${type}, `)}}
${each(TYPES_IN_PACKAGE, typeSource)}`;

const partsSource = `package main

${each(PACKAGES, (n) => `import "large/part${n}"\n`)}
func init() {
	linked = append(linked, ${each(PACKAGES, (n) => `part${n}.Handlers, `)})
}
`;

export function buildLargeProgram() {
  return buildOnce('large', [partsSource, packageSource(0)], ['-gcflags=all=-N -l'], () => {
    const folder = join(BUILT, 'large-sources');
    rmSync(folder, { recursive: true, force: true });
    cpSync(join(ROOT, 'bench/programs/service'), folder, { recursive: true });
    writeFileSync(join(folder, 'go.mod'), 'module large\n\ngo 1.19\n');
    writeFileSync(join(folder, 'parts.go'), partsSource);
    for (let n = 0; n < PACKAGES; n++) {
      mkdirSync(join(folder, `part${n}`));
      writeFileSync(join(folder, `part${n}/part.go`), packageSource(n));
    }
    return folder;
  });
}
