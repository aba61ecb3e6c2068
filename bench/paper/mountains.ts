// The paper's closing suspicion: that mountains make its paths 0.07 % longer. Here they are the only delay.
import { openAsBlob } from 'node:fs';
import { locate, measurePath, type ReportBatch, type Sensor } from 'sferic';
import { extraLengths, heightAt, readHeights } from 'sferic/elevation';
import { simulate } from 'sferic/simulate';
import { printTable } from './print.js';

const PAPER_STRETCH = 0.0007;
const METRES_PER_NS = 0.299792458;
const SEEDS = [1, 2, 3, 4, 5];

/** The paper's text gives no coordinates, so these are eight towns spread over Austria. */
const TOWNS: Sensor[] = [
  { id: 'Bregenz', lat: 47.5, lon: 9.75 },
  { id: 'Innsbruck', lat: 47.27, lon: 11.39 },
  { id: 'Salzburg', lat: 47.8, lon: 13.04 },
  { id: 'Villach', lat: 46.61, lon: 13.85 },
  { id: 'Liezen', lat: 47.57, lon: 14.24 },
  { id: 'Gmünd', lat: 48.77, lon: 14.98 },
  { id: 'Graz', lat: 47.07, lon: 15.44 },
  { id: 'Wien', lat: 48.21, lon: 16.37 },
];
const CENTRAL_AUSTRIA = { lat: 47.5, lon: 13.6, radiusM: 150e3 };

const total = (values: ArrayLike<number>): number => Array.from(values).reduce((sum, value) => sum + (value || 0), 0);

/** As the paper finds it: with no clock offsets, at the least of chi-square, which is a parabola in the stretch. */
function stretchOfLeastChi2(reports: ReportBatch): number {
  const [below, middle, above] = [-1, 0, 1].map((n) => {
    const calibration = { format: 'sferic-calibration', version: 1, stretch: n * PAPER_STRETCH, sensors: {} } as const;
    return total(locate(TOWNS, reports, { calibration, method: 'time', reject: false }).chi2);
  });
  return (PAPER_STRETCH * (below - above)) / (2 * (below - 2 * middle + above));
}

export async function testMountains(file: string): Promise<void> {
  const heights = await readHeights(await openAsBlob(file), { file });
  const outside = TOWNS.find(({ lat, lon }) => Number.isNaN(heightAt(heights, lat, lon)));
  if (outside) throw new Error(`${file} has no height at ${outside.id}; give heights that cover Austria`);
  const runs = SEEDS.map((seed) => {
    const scenario = { seed, strokes: 800, region: CENTRAL_AUSTRIA, clockOffsetUs: 0, stretch: 0, minSensors: 4 };
    const { reports, truth } = simulate(TOWNS, scenario);
    const paths = Array.from(truth.lat).flatMap((lat, k) =>
      Array.from(reports.sensor.subarray(reports.start[k], reports.start[k + 1]), (s) => {
        const ends = [TOWNS[s], { lat, lon: truth.lon[k] }] as const;
        return { ...measurePath(...ends), ...extraLengths(heights, ...ends) };
      }),
    );
    return { reports, paths };
  });
  const row = (name: 'tautM' | 'groundM', factor: number): Record<string, number> => {
    const paths = runs.flatMap((run) => run.paths);
    const found = runs.map(({ reports, paths }) => {
      const timeNs = reports.timeNs.map((ns, i) => ns + (factor * paths[i][name]) / METRES_PER_NS);
      return stretchOfLeastChi2({ ...reports, timeNs });
    });
    return {
      'paths longer by %':
        (100 * factor * total(paths.map((path) => path[name]))) / total(paths.map((path) => path.distanceM)),
      'stretch found %': (100 * total(found)) / found.length,
      least: 100 * Math.min(...found),
      most: 100 * Math.max(...found),
      "% of the paper's": (100 * total(found)) / found.length / PAPER_STRETCH,
    };
  };
  printTable(
    `The stretch that the relief of ${file} gives, in ${SEEDS.length} sets of 800 strokes`,
    'the mountains may be what makes the paths 0.07 % longer.',
    {
      'level ground': row('tautM', 0),
      'taut over the ridges': row('tautM', 1),
      'along the ground': row('groundM', 1),
    },
  );
}
