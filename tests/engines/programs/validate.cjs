// Prints, as JSON, what Khronos's validator finds in each file.
const { readFileSync } = require("node:fs");
const { validateBytes } = require("gltf-validator");

Promise.all(process.argv.slice(2).map((path) => validateBytes(new Uint8Array(readFileSync(path))))).then((reports) =>
  console.log(JSON.stringify(reports.map((report) => report.issues.messages))),
);
