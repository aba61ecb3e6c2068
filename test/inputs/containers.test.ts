// Compressed files, archives, folders and parts.
import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, it } from 'vitest';
import { readText } from '../../src/formats/index.js';
import { findInputs } from '../../src/node/input/find-files.js';
import { gunzip } from '../../src/node/input/content.js';
import { CLI, scratch } from '../cli/support.js';
import { bytesOf, collect, inChunks, read } from '../formats/support.js';

const dir = scratch();
const duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

async function* flowing(chunks) {
  yield* chunks;
}

describe.each([
  ['the library', (chunks) => readText(chunks)],
  ['the command', async (chunks) => String(await collect(gunzip(flowing(chunks), 'in.gz')))],
])('gzip in %s', (_, unpack) => {
  const [a, b] = ['first\n'.repeat(60_000), 'second\n'];
  const zeros = (count) => Buffer.alloc(count);

  it('has all its members, wherever zeros and the ends of chunks fall', async () => {
    const first = gzipSync(a);
    for (const gap of [0, 1, 512]) {
      const bytes = Buffer.concat([first, zeros(gap), gzipSync(''), zeros(gap), gzipSync(b), zeros(gap)]);
      for (const sizes of [[1e6], [first.length], [first.length + 1, 7], [first.length - 1, 1]]) {
        expect((await unpack(inChunks(bytes, sizes))) === a + b).toBe(true);
      }
    }
  });

  it.each([
    ['a cut second member', [gzipSync(b), zeros(9), gzipSync(a).subarray(0, 40)]],
    ['text after the zeros', [gzipSync(b), zeros(9), bytesOf(b)]],
    ['text after a member', [gzipSync(b), bytesOf(b)]],
  ])('is refused with %s', async (_, parts) => {
    await expect(unpack([Buffer.concat(parts)])).rejects.toThrow('cut short or damaged');
  });

  it.each(['\n', '\r\n', ',,,\n'])('is refused early for endless lines of %j', async (line) => {
    const member = gzipSync(line.repeat(1 << 20));
    let taken = 0;
    function* endless() {
      for (yield gzipSync(b); ; taken++) yield member;
    }
    await expect(unpack(endless())).rejects.toThrow('empty lines');
    expect(taken).toBeLessThan(100);
  });
});

it.each([
  ['bzip2', bytesOf('BZh11AY&SY\x01')],
  ['bzip2', bytesOf('BZh91AY&SY\x01')],
  ['zstd', Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0)],
  ['xz', Uint8Array.of(0xfd, 0x37, 0x7a, 0x58, 0x5a, 0)],
  ['zip archive', bytesOf('PK\x03\x04')],
  ['tar archive', bytesOf(`${'a.csv'.padEnd(257, '\0')}${'ustar'.padEnd(255, '\0')}\nstroke,sensor,bearing\n1,S1,5\n`)],
])('names %s, gzipped or not', async (name, bytes) => {
  for (const input of [bytes, gzipSync(bytes)]) await expect(read(input)).rejects.toThrow(name);
});

it('passes over names that begin with _, and tells of those that may be reports', () => {
  for (const name of ['a.csv', '_SUCCESS', '_temporary/0/a.csv', '_mine.csv', '_key=1/b.csv'])
    dir.write(`lake/${name}`, '');
  const warnings = [];
  const found = findInputs([dir.path('lake')], { except: [], warn: (text) => warnings.push(text) });
  expect(found.map(({ relative }) => relative)).toEqual(['_key=1/b.csv', 'a.csv']);
  expect(warnings).toEqual([expect.stringMatching(/_mine.csv not read: the name begins with _/)]);
});

it('names Parquet timestamps that keep only microseconds', async () => {
  const query = `SELECT i AS stroke, 'S1' AS sensor, make_timestamp(1720872000123457 + 1001 * i) AS time FROM range(9) t(i)`;
  await duckdb.run(`COPY (${query}) TO '${dir.path('micros.parquet')}'`);
  expect((await read(dir.bytes('micros.parquet'))).warnings).toContainEqual(
    expect.stringMatching(/timestamps of microseconds.*300 m/),
  );
});

it('reads Parquet of every codec where WebAssembly may not be compiled', async () => {
  const codecs = ['snappy', 'zstd', 'gzip', 'brotli', 'lz4_raw'];
  for (const codec of codecs) {
    await duckdb.run(
      `COPY (SELECT '${codec}' AS sensor, 47 AS lat, 11 AS lon) TO '${dir.path(codec)}' (FORMAT parquet, COMPRESSION ${codec})`,
    );
  }
  const program = `
    import { readFileSync } from 'node:fs';
    WebAssembly.Module = function () { throw new WebAssembly.CompileError('refused by the policy'); };
    const { readSensors } = await import(${JSON.stringify(CLI.replace(/cli\.js$/, 'formats.js'))});
    for (const codec of process.argv.slice(1)) console.log((await readSensors(readFileSync(codec)))[0].id);`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', program, ...codecs], { cwd: dir.folder });
  expect(String(output).trim().split('\n')).toEqual(codecs);
});
