// A project that holds program.js, and what that program gives in Node, for other hosts to be compared with.
import { readFileSync } from 'node:fs';
import { build } from 'vite';
import { expect } from 'vitest';
import { positionErrors } from '../support/truth.js';
import { createProject } from './project.js';

export const project = createProject();
project.write('program.js', readFileSync(new URL('program.js', import.meta.url)));

export const viteBuild = (options) =>
  build({ configFile: false, root: project.folder, logLevel: 'silent', ...options });

const run = await project.node('program.js');
export const inNode = JSON.parse(run.stdout);
export const { stderr } = run;

export function expectSameAsNode({ strokes }, withinM) {
  const places = inNode.strokes.lat.map((lat, k) => ({ lat, lon: inNode.strokes.lon[k] }));
  expect(Math.max(...positionErrors(strokes, places))).toBeLessThan(withinM);
}
