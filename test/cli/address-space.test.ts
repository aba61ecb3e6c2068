// Under `ulimit -v`, as clusters set it.
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { scratch, splitByStroke } from './support.js';

const dir = scratch();
const USE_WORKERS = fileURLToPath(new URL('use-workers.cjs', import.meta.url));
const CALIBRATED = '--calibration calibration.json -q';
const LIBRARY = new URL('../../build/lib/', import.meta.url).href;

function limited(gigabytes, script, env = {}) {
  const { status, stdout, stderr } = dir.shell(`ulimit -v ${gigabytes * 1_000_000}; ${script}`, env);
  return { status, stdout, stderr };
}

describe.runIf(process.platform === 'linux')('with limited address space', () => {
  let expected;
  beforeAll(() => {
    dir.ok('simulate --strokes 4000 --output-dir .');
    splitByStroke(dir.read('reports.csv'), 200).forEach((part, i) => dir.write(`in/${i}.csv`, part));
    expected = {
      status: 0,
      stdout: dir.ok(`locate reports.csv --sensors sensors.csv ${CALIBRATED}`).stdout,
      stderr: '',
    };
  });

  it.each([8, 16])('the command runs the kernel in %i GB, on many files and threads', (gigabytes) => {
    const line = `sferic locate in --sensors sensors.csv --engine wasm --threads 64 ${CALIBRATED}`;
    expect(limited(gigabytes, line, { NODE_OPTIONS: `--require ${USE_WORKERS}` })).toEqual(expected);
  });

  it('calibrating gives the same file', () => {
    const line = 'calibrate reports.csv --sensors sensors.csv --engine wasm -q';
    expect(limited(8, `sferic ${line}`).stdout).toBe(dir.ok(line).stdout);
  });

  it('pipes, descriptors and the exit status pass through', () => {
    expect(limited(8, `sferic locate - --sensors <(cat sensors.csv) ${CALIBRATED} < reports.csv`)).toEqual(expected);
    expect(limited(8, 'sferic locate --no-such-flag').status).toBe(2);
  });

  it.each(['TERM', 'KILL'])('SIG%s stops the run, and leaves no file', (signal) => {
    const script = `mkdir ${signal}; "$NODE" "$CLI" simulate --strokes 1e9 -o ${signal}/x.csv &
      until [ -n "$(ls -A ${signal})" ]; do sleep 0.02; done; kill -${signal} $!; wait $!`;
    expect(limited(8, script).status).toBe(signal === 'TERM' ? 143 : 137);
    expect(dir.list(signal)).toEqual([]);
  });

  const PROGRAM = `
    import { createReadStream } from 'node:fs';
    const [{ createLocator }, formats] = [await import('${LIBRARY}index.js'), await import('${LIBRARY}formats.js')];
    const sensors = await formats.readSensors(createReadStream('sensors.csv'));
    const locators = [1, 2, 3].map(() => createLocator(sensors));
    const { batches } = await formats.readReports(createReadStream('in/0.csv'), { sensors });
    let text = '';
    for await (const bytes of formats.writeStrokes(locators[2].locateAll(batches), sensors)) text += Buffer.from(bytes);
    console.log(locators[2].engine, text.match(/,ok,/g).length);`;

  it('the library falls back to the reference engine if it must, and names the flags that bring the kernel back', () => {
    dir.write('program.mjs', PROGRAM);
    const { stdout, stderr } = limited(8, '"$NODE" program.mjs');
    // Node 24 does without its large reservations by itself.
    if (stdout !== 'wasm 20\n') expect([stdout, stderr]).toEqual(['ts 20\n', expect.stringMatching(/ulimit -v/)]);
    const flags = /--.*/.exec(stderr)?.[0] ?? '';
    expect(limited(8, `"$NODE" ${flags} program.mjs`)).toEqual({ status: 0, stdout: 'wasm 20\n', stderr: '' });
  });
});
