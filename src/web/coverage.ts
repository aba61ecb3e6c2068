// The Coverage tab, which predicts where the network locates strokes, and how well.
import { formatCoverage } from '../coverage/format.js';
import { countMeasurements } from '../coverage/sensor-lists.js';
import { coverageSections } from '../report/coverage/page.js';
import type { Child, Sheet } from '../report/sheet.js';
import type { Activity } from './activity.js';
import { button, choice, el, labelled, show } from './dom.js';
import { pageButton, save } from './downloads.js';
import { zoomingSheet } from './map/zooming-sheet.js';
import type { Analysis } from './work/protocol.js';
import { runInWorker } from './work/run.js';
import { counted } from '../util/counted.js';

const LEAD = 'The share of ground strokes that this network locates at each place, and their median error.';

export function coveragePanel(
  { start }: Activity,
  { sensors, options, strokes }: Analysis,
  outcome: HTMLElement,
): Child {
  const outage = choice('without', ['no sensor', ...sensors.map(({ id }) => id)]);
  const predict = (): void =>
    start('Predicting the coverage', async (task) => {
      const without = outage.selectedIndex > 0 ? [sensors[outage.selectedIndex - 1].id] : undefined;
      const counts = countMeasurements(sensors.length, strokes.reports);
      const coverage = await runInWorker(
        'predictCoverage',
        { sensors, options: { ...options, counts, without } },
        task,
      );
      const sections = (sheet: Sheet): Child => coverageSections(sheet, { sensors, coverage });
      const saveGrid = button('Download grid', () => save(new File([formatCoverage(coverage)], 'coverage.csv')));
      const basis = `Predicted at ${new Date().toLocaleTimeString()}, ${options.calibration ? 'with the calibration then in use' : 'without a calibration'}.`;
      show(
        outcome,
        el('p', { class: 'note' }, basis),
        sections(zoomingSheet),
        el('div', { class: 'row' }, saveGrid, pageButton('coverage', 'Coverage', sections)),
      );
      return `Predicted the coverage at ${counted(coverage.lat.length, 'point')}.`;
    });
  return [
    el('p', { class: 'lead' }, LEAD),
    el('div', { class: 'row ends' }, labelled('Out of service', outage), button('Predict the coverage', predict)),
    outcome,
  ];
}
