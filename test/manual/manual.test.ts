// Runs every `sh`, `js` and `ts` block of the README and the docs, as a user with the package installed would.
// SFERIC_INSTALLED names a project that has it installed; otherwise this checkout is linked into a new one.
import { execFile } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocksOf = (page) =>
  [...textOf(page).matchAll(/^```(\w*)\n(.*?)^```$/gms)].filter(([, language]) => /^(sh|js|ts)$/.test(language));

function linkedProject() {
  const folder = mkdtempSync(join(tmpdir(), 'sferic-manual-'));
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(ROOT, join(folder, 'node_modules/sferic'));
  symlinkSync(join(ROOT, 'build/lib/cli.js'), join(folder, 'node_modules/.bin/sferic'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}

const project = process.env.SFERIC_INSTALLED ?? linkedProject();
const env = { ...process.env, PATH: join(project, 'node_modules/.bin') + delimiter + process.env.PATH };

async function run(cwd, command, ...args) {
  const running = promisify(execFile)(command, args, { cwd, env, maxBuffer: 1 << 28 });
  running.child.stdin.end();
  return running.catch((error) => expect.fail(`${error.message}\n${error.stdout}`));
}

/** Checks the file as a strict project would, the package's own declarations included, and leaves its JavaScript. */
function compile(cwd, file, ...flags) {
  writeFileSync(
    join(cwd, 'tsconfig.json'),
    JSON.stringify({
      files: [file],
      compilerOptions: { strict: true, target: 'es2022', module: 'nodenext', types: [] },
    }),
  );
  return run(cwd, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags);
}

test.each(PAGES.filter((page) => blocksOf(page).length > 0))('the code in %s runs', async (page) => {
  const cwd = mkdtempSync(join(project, 'page-'));
  await run(cwd, 'sferic', 'simulate', '--output-dir', '.');
  for (const [, language, code] of blocksOf(page)) {
    if (language === 'sh') {
      await run(cwd, 'bash', '-e', '-o', 'pipefail', '-c', code);
    } else {
      writeFileSync(join(cwd, `block.m${language}`), code);
      if (language === 'ts') await compile(cwd, 'block.mts');
      await run(cwd, process.execPath, 'block.mjs');
    }
  }
});

test('the types of every entry point resolve in a strict project, and catch a mistake', async () => {
  const cwd = mkdtempSync(join(project, 'types-'));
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
