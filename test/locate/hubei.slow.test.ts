// Real lightning, with default options. There is no truth, so disjoint halves of a stroke's sensors check each other.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { readReports } from '../../src/formats/index.js';
import { calibrate, concatReports, createLocator, Status, textAt } from '../../src/index.js';
import { misfitWarnings, tallyMisfits } from '../../src/locate/misfits/index.js';
import { hasSharedData, sharedFile, sharedRows, sharedSensors } from '../support/shared-data.js';
import { median, metresBetween, positionAt } from '../support/truth.js';

describe.skipIf(!hasSharedData)('hubei', () => {
  let sensors, calibration, train, others, halves;
  beforeAll(async () => {
    sensors = sharedSensors('hubei');
    const read = async (name) => {
      const copies = [];
      const { batches } = await readReports(readFileSync(sharedFile(`hubei/${name}.csv`)), { sensors });
      for await (const batch of batches) copies.push(concatReports([batch]));
      return concatReports(copies);
    };
    [train, others, halves] = await Promise.all(['train', 'test', 'test-halves'].map(read));
    calibration = await calibrate(sensors, train);
  });

  describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
    const locate = (reports) => createLocator(sensors, { calibration, engine }).locate(reports);
    function positionsById(reports) {
      const strokes = locate(reports);
      return new Map(Array.from(strokes.lat, (_, k) => [textAt(reports.ids, k), positionAt(strokes, k)]));
    }

    test('puts at most 1.5 % of the halves over 5 km apart', () => {
      const positions = positionsById(halves);
      const apartM = [...positions.keys()]
        .filter((id) => id.endsWith('0'))
        .map((id) => metresBetween(positions.get(id), positions.get(id.replace(/0$/, '1'))));
      expect(apartM.length).toBeGreaterThan(250);
      expect(apartM.filter((distanceM) => !(distanceM <= 5000)).length / apartM.length).toBeLessThanOrEqual(0.015);
      expect(median(apartM)).toBeLessThan(340);
    });

    test('calls at least 92 % of the strokes ok, and none that has a reduced chi-square over 100', () => {
      const { status, chi2, dof, count } = locate(concatReports([train, others]));
      const ok = [...status.keys()].filter((k) => status[k] === Status.ok);
      expect(ok.length / count).toBeGreaterThanOrEqual(0.92);
      expect(ok.filter((k) => chi2[k] > 100 * Math.max(dof[k], 1))).toEqual([]);
    });

    test.each(['926', '943'])('puts stroke %s, of which several times are wrong, near its published fix', (id) => {
      const { lat, lon } = sharedRows('hubei/train-published-fixes.csv').find(({ stroke }) => stroke === id);
      expect(metresBetween(positionsById(train).get(id), { lat: +lat, lon: +lon })).toBeLessThan(3000);
    });

    test('blames no sensor for a few reports of other strokes', () => {
      for (const reports of [train, others])
        expect(misfitWarnings(tallyMisfits(sensors, locate(reports)), { calibration })).toEqual([]);
    });
  });
});
