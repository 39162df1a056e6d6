// Builds mtc.js: the kernels to WebAssembly, the worker around them, and the module around the worker's source.
// With --check it writes nothing, and fails unless the file in the repository is what the sources give.

import { readFileSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";
import { build } from "esbuild";

const TARGET = "../mtc/web/mtc.js";
const BANNER = "/*! mtc.js: Matched Texture Coding in the browser. MIT licence. Built from web/ by `make web`. */";
const MOST_INLINED = 400; // expressions; a call costs more than the arithmetic of most kernels' helpers
const VECTOR_EXPORT = "112"; // a warning that concerns only the entry file's exports

class Inlining {
  afterCompile() {
    this.binaryen.setAlwaysInlineMaxSize(MOST_INLINED);
  }
}

async function compileKernels() {
  let binary;
  const flags = "-O3 --enable simd --runtime stub --noAssert --use abort= --outFile kernels.wasm".split(" ");
  const { error } = await asc.main(["kernels/module.ts", ...flags, "--disableWarning", VECTOR_EXPORT], {
    stderr: process.stderr,
    transforms: [Inlining],
    writeFile: (_, contents) => {
      binary = contents;
    },
  });
  if (error) throw error;
  return binary;
}

/** `embedded` is what the entry's one import from "built:" gives. */
async function bundle(entry, embedded, options) {
  const plugin = {
    name: "built",
    setup(hooks) {
      hooks.onResolve({ filter: /^built:/ }, ({ path }) => ({ path, namespace: "built" }));
      hooks.onLoad({ filter: /./, namespace: "built" }, () => embedded);
    },
  };
  // Every browser that has modules can parse ES2017, and so can say what else it lacks.
  const common = { bundle: true, minify: true, target: "es2017", write: false, plugins: [plugin] };
  return (await build({ entryPoints: [entry], ...common, ...options })).outputFiles[0].text;
}

const worker = await bundle(
  "src/worker.ts",
  { contents: await compileKernels(), loader: "binary" },
  { format: "iife" },
);
const module = await bundle(
  "src/mtc.ts",
  { contents: worker, loader: "text" },
  { format: "esm", banner: { js: BANNER } },
);

if (!process.argv.includes("--check")) {
  writeFileSync(TARGET, module);
} else if (readFileSync(TARGET, "utf8") !== module) {
  console.error("mtc/web/mtc.js is not what web/ builds: run make web");
  process.exit(1);
}
