// Starts `refman lsp` for documents and libraries.
const vscode = require("vscode");
const { DocumentFormattingRequest, LanguageClient } = require("vscode-languageclient/node");
const { locate } = require("./locate");

const files = (...patterns) => patterns.map((name) => ({ scheme: "file", pattern: `**/${name}` }));
const LIBRARIES = files(
  "*.{bib,bibtex,biblatex,bibjson,ris}",
  "*{csl,bib,Bib,lib,Lib,refs,references,References,citations}*.{json,yaml,yml}",
);
const OTHERS = [
  ...files("*.{md,markdown,qmd,rmd,Rmd,tex,rnw,Rnw,typ,org,rst,py}", "refman.yaml", "_quarto.yml"),
  ...["markdown", "quarto", "latex", "typst"].map((language) => ({ scheme: "untitled", language })),
];
const HOW_TO_INSTALL =
  "Install it with `pipx install .` in a clone of its repository, and then try again. " +
  "If it is installed, put its path in the setting refman.path.";

let client;

// VS Code asks the author to choose if a language has two formatters, and refman formats no document.
function formatLibrariesOnly(client) {
  client.registerFeature({
    fillClientCapabilities() {},
    preInitialize(capabilities) {
      delete capabilities.documentFormattingProvider;
    },
    initialize() {
      const registerOptions = { documentSelector: LIBRARIES };
      client.getFeature(DocumentFormattingRequest.method).register({ id: "fmt", registerOptions });
    },
    getState: () => ({ kind: "static" }),
    clear() {},
  });
}

async function start() {
  const setting = vscode.workspace.getConfiguration("refman").get("path");
  const folders = (vscode.workspace.workspaceFolders ?? []).map((folder) => folder.uri.fsPath);
  const command = locate(setting, folders);
  if (!command) {
    explainMissing(setting);
    return;
  }
  const documentSelector = [...LIBRARIES, ...OTHERS];
  client = new LanguageClient("refman", "refman", { command, args: ["lsp"] }, { documentSelector });
  formatLibrariesOnly(client);
  await client.start();
}

async function explainMissing(setting) {
  const said = setting ? `refman.path is ${setting}, which is no program.` : "refman was not found.";
  const message = `${said} ${HOW_TO_INSTALL}`;
  const choice = await vscode.window.showErrorMessage(message, "Try again", "Open the setting");
  if (choice === "Try again") {
    await restart();
  } else if (choice) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "refman.path");
  }
}

async function deactivate() {
  const running = client;
  client = undefined;
  if (running?.isRunning()) {
    await running.dispose();
  }
}

async function restart() {
  await deactivate();
  await start();
}

async function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("refman.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("refman.path")) {
        restart();
      }
    }),
  );
  await start();
}

module.exports = { activate, deactivate };
