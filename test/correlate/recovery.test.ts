// A program's mistake costs a feed only the reports that it touches.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { concatReports, createCorrelator } from '../../src/index.js';
import { exampleNetwork } from '../../src/simulate/index.js';
import { rowsOf, simulateStream } from './score.js';

const SENSORS = exampleNetwork();
const DAY_NS = 86_400_000_000_000n;

describe.each([20, 0.1])('at %s strokes a second', (strokesPerSecond) => {
  const { raw, calibration } = simulateStream(SENSORS, { strokes: 60, strokesPerSecond, minSensors: 5 });
  const reports = rowsOf(raw).map(({ sensor, epochS, ns, bearingDeg }) => ({
    sensor: SENSORS[sensor].id,
    time: BigInt(epochS) * 1_000_000_000n + BigInt(ns),
    bearingDeg,
  }));

  /** Pushes one report at a time, and calls `mistake` before the one at `at`. */
  function feed(at = -1, mistake?, given = reports) {
    const correlator = createCorrelator(SENSORS, { calibration });
    const batches = given.flatMap((report, i) => [
      ...(i === at ? [mistake(correlator)] : []),
      correlator.push([report]),
    ]);
    const { start, epochS, timeNs, bearingDeg } = concatReports([...batches, correlator.flush()]);
    const strokes = Array.from(
      epochS,
      (_, k) => `${epochS[k]} ${timeNs[start[k]]} ${bearingDeg.subarray(start[k], start[k + 1])}`,
    );
    return { strokes, correlator };
  }
  const clean = feed().strokes;
  const lost = ({ strokes }) => clean.filter((stroke) => !strokes.includes(stroke));
  /** Whether a stroke's reports may lie on both sides of this one. */
  function isCutAt(at, stroke) {
    const [epochS, ns] = stroke.split(' ');
    return Math.abs(Number(reports[at].time - BigInt(epochS) * 1_000_000_000n) - ns) < 5e6;
  }
  const anywhere = (check) =>
    fc.assert(fc.property(fc.nat(reports.length - 1), check), { seed: 1, numRuns: 25, examples: [[0], [1], [27]] });

  // Among its first reports, a feed cannot tell which date is the right one.
  it.each([1, 4, 8, 30])('%i reports dated a day ahead lose no stroke, once it is under way', (count) => {
    expect(clean).toHaveLength(60);
    anywhere((at) => {
      const wrong = reports.slice(at, at + count).map((report) => ({ ...report, time: report.time + DAY_NS }));
      const missing = lost(feed(at, (correlator) => correlator.push(wrong)));
      expect(missing.filter((stroke) => at > 80 || !isCutAt(at, stroke))).toEqual([]);
    });
  });

  it.each([DAY_NS, 7_200_000_000_000n, -DAY_NS])(
    'an advance that is %s ns off loses only a stroke that it cuts',
    (ns) => {
      anywhere((at) => {
        const missing = lost(feed(at, (correlator) => correlator.advance(reports[at].time + ns)));
        expect(missing.filter((stroke) => !isCutAt(at, stroke))).toEqual([]);
      });
    },
  );

  it('an unknown sensor costs a push only its own report', () => {
    const correlator = createCorrelator(SENSORS, { calibration });
    const pushed = correlator.push(reports.toSpliced(100, 0, { ...reports[100], sensor: 'X' }));
    expect(pushed.count + correlator.flush().count).toBe(60);
    expect(correlator.counts).toMatchObject({ refused: 1, grouped: reports.length });
    expect(correlator.warnings).toEqual([expect.stringContaining('"X" is not among the sensors')]);
  });

  it('bearing_deg is read, and a misspelt key is named', () => {
    const renamed = (key) => reports.map(({ bearingDeg, ...report }) => ({ ...report, [key]: bearingDeg }));
    expect(feed(-1, undefined, renamed('bearing_deg')).strokes).toEqual(clean);
    for (const key of ['bearingdeg', 'bearing', 'azimuth']) {
      expect(feed(-1, undefined, renamed(key)).correlator.warnings).toEqual([expect.stringContaining(`"${key}"`)]);
    }
  });
});
