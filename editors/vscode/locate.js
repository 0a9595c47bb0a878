// Finding the refman program. An editor that is started from the desktop often has a short PATH.
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

const IS_WINDOWS = process.platform === "win32";
const NAME = IS_WINDOWS ? "refman.exe" : "refman";

function isProgram(file) {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

// Returns the program's path, or undefined. `setting` is refman.path; `folders` are the workspace's.
// VS Code starts the extension only in a workspace that the author trusts. A relative folder in a
// variable could mean any other, and so does not count.
function locate(setting, folders) {
  const onPath = (process.env.PATH ?? "").split(path.delimiter).filter(path.isAbsolute);
  if (setting) {
    const named = setting.replace(/^~(?=[\\/])/, os.homedir());
    const starts = path.basename(named) === named ? onPath : [...folders, os.homedir()];
    return starts.map((start) => path.resolve(start, named)).find(isProgram);
  }
  const environments = folders.flatMap((folder) =>
    [".venv", "venv"].map((name) => path.join(folder, name, IS_WINDOWS ? "Scripts" : "bin")),
  );
  const pipx = process.env.PIPX_BIN_DIR ?? path.join(os.homedir(), ".local", "bin");
  const places = [...environments, ...onPath, pipx].filter(path.isAbsolute);
  return places.map((folder) => path.join(folder, NAME)).find(isProgram);
}

module.exports = { locate };
