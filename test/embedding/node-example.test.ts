import { parse } from 'csv-parse/sync';
import { beforeAll, expect, it } from 'vitest';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { median, metresBetween } from '../support/truth.js';
import { createProject } from './project.js';

const project = createProject({ dependencies: true });
beforeAll(() => project.node('node_modules/sferic/build/lib/cli.js', 'simulate', '--output-dir', '.'));

it('the Node example calibrates from files and writes the strokes', async () => {
  const { stdout, stderr } = await project.node('node_modules/sferic/examples/calibrate-and-locate.js');
  const strokes = parse(stdout, { columns: true, cast: true });
  const truth = parse(readFileSync(join(project.folder, 'truth.csv')), { columns: true, cast: true });
  expect(strokes.map(({ stroke }) => stroke)).toEqual(truth.map(({ stroke }) => stroke));
  expect(median(strokes.map((stroke, k) => metresBetween(stroke, truth[k])))).toBeLessThan(120);
  expect(stderr).toBe('');
});

it('sferic/report renders in Node, with no warning and no atlas installed', async () => {
  const script = `
    import { evaluate } from 'sferic';
    import { exampleNetwork, simulate } from 'sferic/simulate';
    import { renderReport } from 'sferic/report';
    const sensors = exampleNetwork();
    const { reports, calibration } = simulate(sensors, { strokes: 200 });
    console.log(renderReport({ sensors, calibration, evaluation: await evaluate(sensors, reports, { calibration }) }));`;
  const { stdout, stderr } = await project.node(project.write('report.js', script));
  expect(stdout).toMatch(/^<!doctype html>[^]*Verdict: none[^]*class="borders"[^>]*><path d="M/);
  expect(stderr).toBe('');
});
