import { parseHTML } from 'linkedom';
import { expect, it } from 'vitest';
import { scratch } from '../cli/support.js';

const dir = scratch();
const CASE = 'compare --case outliers --strokes 100 --seconds 0';

it("runs a module's variants on a case, alone and joined, and draws them", () => {
  dir.write('mine.mjs', `export default [{ name: '<b>soft</b>', loss: (r) => 1 / (1 + r * r) }];`);
  const figures = (flags) => JSON.parse(dir.ok(`${CASE} --module mine.mjs --json ${flags}`).stdout).variants;
  const [ts, soft] = figures('--report page.html');
  expect([ts.name, soft.name, soft.engine, soft.rejected]).toEqual(['ts', '<b>soft</b>', 'ts', 0]);
  expect(figures('--variants <b>soft</b>+nelder-mead')[0].evaluations).toBeGreaterThan(5 * soft.evaluations);

  const { document } = parseHTML(dir.read('page.html'));
  expect([...document.querySelectorAll('tbody th')].map((cell) => cell.textContent)).toEqual([ts.name, soft.name]);
  const lines = [...document.querySelectorAll('.wide svg')].map((svg) => svg.querySelectorAll('[data-mark=line] path'));
  expect(lines.map(({ length }) => length)).toEqual([2, 2, 2]);
});

it.each([
  ['export const x = 1;', /bad.mjs: its default export must be a list/],
  ['export default [{ name: "huber" }];', /bad.mjs: the name "huber" is taken/],
  ['export default [', /bad.mjs: SyntaxError/],
  ['export default [{ name: "x",\n loss: () => nothing }];', /bad.mjs, line 2: ReferenceError: nothing/],
])('tells what is wrong with the module %j', (source, message) => {
  dir.write('bad.mjs', source);
  expect(dir.refused(1, `${CASE} --module bad.mjs`)).toMatch(message);
});

it('needs either files or a case', () => {
  expect(dir.refused(2, 'compare')).toMatch(/either files of reports or --case/);
  expect(dir.refused(2, `${CASE} --truth truth.csv`)).toMatch(/cannot be used with/);
});
