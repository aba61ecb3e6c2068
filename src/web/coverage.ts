// The Coverage tab, which predicts where the network locates strokes, and how well.
import { formatCoverage } from '../coverage/format.js';
import { coverageSections } from '../report/coverage/page.js';
import type { Child } from '../report/sheet.js';
import { counted } from '../report/words.js';
import type { Activity } from './activity.js';
import { button, choice, el, labelled, sheet, show } from './dom.js';
import { pageButton, save } from './downloads.js';
import type { Analysis } from './work/protocol.js';
import { runInWorker } from './work/run.js';

const LEAD = 'The share of strokes that this network locates at each place, and their median error.';

export function coveragePanel({ start }: Activity, { sensors, options }: Analysis): Child {
  const outage = choice('without', ['no sensor', ...sensors.map(({ id }) => id)]);
  const outcome = el('div', { class: 'coverage' });
  const predict = (): void =>
    start('Predicting the coverage', async (task) => {
      const without = outage.selectedIndex > 0 ? [sensors[outage.selectedIndex - 1].id] : undefined;
      const coverage = await runInWorker('predictCoverage', { sensors, options, without }, task);
      const sections = (): Child => coverageSections(sheet, { sensors, coverage });
      const saveGrid = button('Download grid', () => save(new File([formatCoverage(coverage)], 'coverage.csv')));
      show(outcome, sections(), el('div', { class: 'row' }, saveGrid, pageButton('coverage', 'Coverage', sections)));
      return `Predicted the coverage at ${counted(coverage.lat.length, 'point')}.`;
    });
  return [
    el('p', { class: 'lead' }, LEAD),
    el('div', { class: 'row ends' }, labelled('Out of service', outage), button('Predict the coverage', predict)),
    outcome,
  ];
}
