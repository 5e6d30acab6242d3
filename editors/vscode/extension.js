const { dirname } = require('node:path');
const vscode = require('vscode');

/** F5 works without a launch file, on the package of the open file. */
function resolveDebugConfiguration(_folder, configuration) {
  if (configuration.request) return configuration;
  const file = vscode.window.activeTextEditor?.document.fileName ?? '';
  // Null makes VS Code open launch.json.
  if (!file.endsWith('.go')) return null;
  return {
    ...configuration,
    name: 'Debug the package',
    type: 'sonde',
    request: 'launch',
    mode: file.endsWith('_test.go') ? 'test' : 'debug',
    program: dirname(file),
  };
}

function createDebugAdapterDescriptor({ configuration: { port, host }, workspaceFolder }) {
  if (port) return new vscode.DebugAdapterServer(port, host ?? '127.0.0.1');
  const command = vscode.workspace.getConfiguration('sonde', workspaceFolder).get('path');
  return new vscode.DebugAdapterExecutable(command, ['dap'], { cwd: workspaceFolder?.uri.fsPath });
}

exports.activate = ({ subscriptions }) => {
  subscriptions.push(
    vscode.debug.registerDebugConfigurationProvider('sonde', { resolveDebugConfiguration }),
    vscode.debug.registerDebugAdapterDescriptorFactory('sonde', { createDebugAdapterDescriptor }),
  );
};
