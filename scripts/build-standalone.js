// Makes the main entry as one small file, for a page with no bundler.
//
// It shortens the names of internal properties. A name is kept if it can be reached in any other way than by writing
// it after a dot in src/: if it is in a public type, a word in a string, an export of the kernel, a word in an inlined
// package, or built into JavaScript. test/embedding/standalone.test.ts compares the result with the plain bundle.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { minify } from 'terser';
import ts from 'typescript';
import { BUNDLE, STANDALONE } from './build-lib.js';
import { ENTRY_POINTS } from './entry-points.js';
import { licencesOf } from './licences.js';
import { publicNames } from './public-names.js';

const wordsOf = (text) => text.match(/[\w$]+/g) ?? [];

/** Messages are left out: a text with a space in it is no property's name. */
function namesInStrings(code) {
  const names = [];
  (function visit(node) {
    const isText = ts.isStringLiteral(node) || ts.isTemplateLiteralToken(node) || ts.isRegularExpressionLiteral(node);
    if (isText && !node.text.includes(' ')) names.push(...wordsOf(node.text));
    ts.forEachChild(node, visit);
  })(ts.createSourceFile('bundle.js', code, ts.ScriptTarget.Latest));
  return names;
}

export async function buildStandalone() {
  const { outputFiles, metafile } = await build({
    ...BUNDLE,
    entryPoints: [ENTRY_POINTS.index],
    minifySyntax: true,
    legalComments: 'none',
    write: false,
    metafile: true,
  });
  const [{ text }] = outputFiles;
  const inputs = Object.keys(metafile.inputs);
  const kernel = new WebAssembly.Module(readFileSync('build/wasm/kernel.wasm'));
  // esbuild begins each module with a comment that gives its path.
  const packages = text.split(/^(?=\/\/ \S+$)/m).filter((module) => /^\/\/ \S*node_modules\//.test(module));
  const reserved = [
    ...publicNames(ENTRY_POINTS.index),
    ...namesInStrings(text),
    ...WebAssembly.Module.exports(kernel).map(({ name }) => name),
    ...packages.flatMap(wordsOf),
  ];
  const { code } = await minify(text, {
    module: true,
    ecma: 2020,
    compress: { passes: 2 },
    mangle: { properties: { reserved } },
    format: {
      preamble: `/*! Sferic\n\n${readFileSync('LICENSE', 'utf8')}\nIt includes:\n\n${licencesOf(inputs, { brief: true })}*/`,
    },
  });
  writeFileSync(STANDALONE, code);
}
