#!/usr/bin/env node
// Node takes longer to load hundreds of modules than sonde takes to reach a breakpoint. So the
// command runs from one file that V8 has compiled already; scripts/bundle.mjs makes both. This file
// is CommonJS, which spares Node the start of its other loader.

import fs = require('node:fs');
import path = require('node:path');
import url = require('node:url');
import vm = require('node:vm');

const folder = path.join(__dirname, '../bundle/');
const filename = path.join(folder, 'command.js');
const compiled = path.join(folder, `${process.version}-${process.platform}-${process.arch}.bin`);

const script = new vm.Script(fs.readFileSync(filename, 'latin1'), {
  filename,
  cachedData: fs.existsSync(compiled) ? fs.readFileSync(compiled) : undefined,
});
const command: typeof import('./command.js') = script.runInThisContext()(
  require,
  url.pathToFileURL(folder),
);
void command.runCommand(process.argv.slice(2));
