// The README, the changelog and the docs: their code runs, their links lead somewhere, and they agree with the command.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { STROKE_COLUMNS } from '../../src/model/stroke-columns.js';
import { STATUS_NAMES } from '../../src/model/strokes.js';
import { ROOT } from '../embedding/project.js';
import { blocksOf, compile, newFolder, run, runPage } from './runner.js';

const DOCS = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
const PAGES = ['README.md', 'CHANGELOG.md', ...DOCS.map((name) => `docs/${name}`)];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

test.each(PAGES.filter((page) => blocksOf(textOf(page)).length > 0))('the code in %s runs', (page) =>
  runPage(textOf(page)),
);

test('the page of commands names every command and flag, and no page names a flag that does not exist', async () => {
  const helpOf = async (...command) => (await run(ROOT, 'sferic', ...command, '--help')).stdout;
  const commands = (await helpOf()).split('Commands:')[1].match(/(?<=^ {2})(?!help|sferic)[a-z]+/gm);
  const flags = new Set(['--help', '--version']);
  for (const name of commands) {
    for (const flag of (await helpOf(name)).match(/(?<=^ {2}(?:-\w, )?)--[a-z-]+/gm)) flags.add(flag);
  }
  expect(flags.size).toBeGreaterThan(50);
  const page = textOf('docs/commands.md');
  expect(commands.filter((name) => !page.includes(`\n## ${name}\n`))).toEqual([]);
  expect([...flags].filter((flag) => !new RegExp(`${flag}\\b(?!-)`).test(page))).toEqual([]);
  const named = DOCS.flatMap((name) => textOf(`docs/${name}`).match(/(?<=`)--[a-z][a-z-]*/g) ?? []);
  expect(named.filter((flag) => !flags.has(flag))).toEqual([]);
});

test('the manual names every column of strokes, every status, and every function of the library', async () => {
  const entries = Object.values(JSON.parse(textOf('package.json')).exports).flatMap((entry) => entry.default ?? []);
  const modules = await Promise.all(entries.map((file) => import(join(ROOT, file))));
  const functions = modules.flatMap((module) =>
    Object.keys(module).filter((name) => typeof module[name] === 'function'),
  );
  expect(functions.length).toBeGreaterThan(50);
  const lacking = (names, ...pages) =>
    names.filter((name) => !pages.some((page) => new RegExp(`\\b${name}\\b`).test(textOf(page))));
  expect(lacking(functions, 'docs/library.md')).toEqual([]);
  expect(lacking(STATUS_NAMES, 'docs/method.md')).toEqual([]);
  expect(
    lacking(
      STROKE_COLUMNS.flatMap(({ header }) => header ?? []),
      'docs/files.md',
      'docs/commands.md',
    ),
  ).toEqual([]);
});

test('the loop that merges a calibration ends, and fails, when the merge does', () => {
  const loop = blocksOf(textOf('docs/commands.md')).find(({ code }) => code.includes('--merge')).code;
  // A second merge would mean that the loop goes on for ever.
  const failing = 'sferic() { [[ $* != *--merge* ]] || { mkdir merged && return 1; exit 99; }; }';
  expect(spawnSync('bash', ['-c', `${failing}\n${loop}`], { cwd: newFolder() }).status).toBe(1);
});

test('the types of every entry point resolve in a strict project, and catch a mistake', async () => {
  const cwd = newFolder();
  const entries = Object.keys(JSON.parse(textOf('package.json')).exports).filter((entry) => !entry.endsWith('.json'));
  const lines = [
    ...entries.map((entry, i) => `export * as entry${i} from '${entry.replace('.', 'sferic')}';`),
    `import { createLocator } from 'sferic';`,
    '// @ts-expect-error',
    `createLocator([], { method: 'angles' });`,
  ];
  writeFileSync(join(cwd, 'consumer.mts'), lines.join('\n'));
  expect((await compile(cwd, 'consumer.mts', '--noEmit')).stdout).toBe('');
  expect(
    (await compile(cwd, 'consumer.mts', '--noEmit', '--module', 'esnext', '--moduleResolution', 'bundler')).stdout,
  ).toBe('');
});

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const anchorsOf = (path) =>
    [...textOf(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...textOf(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, path)) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
