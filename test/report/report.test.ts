import { parseHTML } from 'linkedom';
import { beforeAll, describe, expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { evaluate, formatEvaluation } from '../../src/evaluate/index.js';
import { toReportBatch } from '../../src/model/records.js';
import { formatTime } from '../../src/model/time.js';
import { gatherFindings } from '../../src/report/findings.js';
import { renderReport } from '../../src/report/index.js';
import { healthSection } from '../../src/report/sections/health.js';
import { siteErrorData } from '../../src/report/sections/site-errors.js';
import { verdictSection } from '../../src/report/sections/verdict.js';
import { createSheet } from '../../src/report/sheet.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { AWKWARD_IDS } from './scenes.js';

const sensors = exampleNetwork();
const byHand = (entries, stretch) => ({ format: 'sferic-calibration', version: 1, stretch, sensors: entries });

function parse(html) {
  const { document } = parseHTML(html);
  const texts = (selector) =>
    [...document.querySelectorAll(selector)].map((node) => node.textContent.replaceAll('\u00a0', ' '));
  expect(html).not.toMatch(/NaN|undefined|Infinity|\bnull\b|\[object/);
  return { html, document, texts, headline: texts('#verdict h2')[0] };
}

const read = (input) => parse(renderReport(input));

/** Only the verdict and the table of health: drawing the figures takes most of a report's time. */
function readText(input) {
  const sheet = createSheet(parseHTML('<html></html>').document);
  const findings = gatherFindings(input);
  const sections = [verdictSection, healthSection].map((section) => section(sheet, findings).outerHTML);
  return parse(`<html><body>${sections.join('')}</body></html>`);
}

/** Tries a calibration, by default the true one, on a simulated world. */
async function tried(world, calibration, options) {
  const simulated = simulate(sensors, { strokes: 400, ...world });
  calibration ??= simulated.calibration;
  const truth = options?.truth ? simulated.truth : undefined;
  const evaluation = await evaluate(sensors, simulated.reports, { ...options, calibration, truth });
  return { sensors, calibration, evaluation };
}

describe('the report of a fitted calibration', () => {
  let input, report;
  beforeAll(async () => {
    const world = { strokes: 1500, perSensor: { S5: { turnedDeg: 60 } } };
    const calibration = await calibrate(sensors, simulate(sensors, world).reports);
    input = { ...(await tried({ ...world, seed: 2, networkSeed: 1 }, calibration, { truth: true })), heldOut: true };
    report = read(input);
  });

  it('opens with the verdict, the true gain, and which sensors need attention', () => {
    const { before, after } = input.evaluation.error;
    expect(report.document.querySelector('section').id).toBe('verdict');
    expect(report.headline).toBe('Verdict: sound');
    expect(report.texts('#verdict > p')).toContain(input.calibration.verdict.reasons[0]);
    expect(report.texts('.evidence')).toEqual([
      `It cuts the median position error from ${before.medianM.toPrecision(3)} m to ${after.medianM.toPrecision(3)} m.`,
    ]);
    expect(report.texts('.advice')).toEqual(['You can use this calibration.']);
    expect(report.texts('#attention')).toEqual(['These reports show no new fault']);
    expect(report.texts('#verdict li strong')).toEqual(['S5']);
    const justFitted = readText({ ...input, heldOut: false });
    expect(justFitted.texts('.alerts a')).toEqual(['1 sensor needs attention']);
    expect(justFitted.texts('#verdict .flag')).toEqual(['S5']);
  });

  it('has the map, the paper’s figures, and four figures for each sensor', () => {
    const pictures = [...report.document.querySelectorAll(':not(.narrow) > svg')].map((svg) =>
      svg.getAttribute('aria-label'),
    );
    const kinds = [
      /^Map of 8/,
      /^Distribution/,
      /^Misfit/,
      /^Spread of/,
      /^Site error/,
      /^Time residual/,
      /over time$/,
    ];
    expect(kinds.map((kind) => pictures.filter((picture) => kind.test(picture)).length)).toEqual([
      1, 1, 1, 2, 8, 8, 16,
    ]);
    expect(report.document.querySelectorAll('#site-errors .band path')).toHaveLength(8);
  });

  it('puts the faulty sensor first in the table of health, with its rotation', () => {
    expect(report.texts('#health tbody th')).toEqual(['S5', 'S1', 'S2', 'S3', 'S4', 'S6', 'S7', 'S8']);
    const [state, , , , rotation] = report.texts('#health tbody td');
    expect(state).toBe('antenna turned');
    expect(rotation).toMatch(new RegExp(`^${input.calibration.sensors.S5.rotationDeg.toFixed(2)} ± 0\\.\\d\\d$`));
  });

  it('says whether the strokes were the fit’s own, and nothing where it is not told', () => {
    const basis = (heldOut) => readText({ ...input, heldOut }).texts('.basis')[0];
    expect(basis(true)).toContain('never saw');
    expect(basis(false)).toContain('the same that it was fitted on');
    expect(basis(undefined)).toMatch(/^The calibration was tried on 1,500 strokes\. They date from [^.]+ UTC\.$/);
  });

  it('says that a fit of release 0.1 did not converge, and passes its warnings on', () => {
    const calibration = {
      ...input.calibration,
      verdict: undefined,
      converged: false,
      warnings: ['one storm cell is too few'],
    };
    const { headline, texts } = readText({ ...input, calibration });
    expect(headline).toBe('Verdict: none');
    expect(texts('.doubtful p')).toContain('The fit did not converge.');
    expect(texts('.doubtful li')).toContain('One storm cell is too few.');
  });

  it.each(['sound', 'doubtful', 'unsound'])('reassures only under a sound verdict: %s', (level) => {
    const calibration = { ...input.calibration, health: [], verdict: { level, reasons: ['A reason.'] } };
    const { headline, html } = readText({ ...input, calibration });
    expect(headline).toBe(`Verdict: ${level}`);
    expect([/No sensor needs attention/.test(html), />good</.test(html)]).toEqual([
      level === 'sound',
      level === 'sound',
    ]);
  });

  it('says that a sound calibration harms another network, or was fitted under another path', async () => {
    const other = readText(await tried({ seed: 9 }, input.calibration, { truth: true }));
    expect(other.headline).toBe('Verdict: sound when fitted, but these strokes speak against it');
    expect(other.texts('.evidence')[0]).toContain('Most strokes fit worse');
    const world = { seed: 2, networkSeed: 1, perSensor: { S5: { turnedDeg: 60 } } };
    const { headline, texts } = readText(await tried(world, input.calibration, { path: 'geodesic' }));
    expect(headline).toBe(other.headline);
    expect(texts('#verdict li').join()).toContain('fitted under --path normal-section');
  });

  it('is the same page each time, also from saved JSON', () => {
    expect(renderReport(JSON.parse(JSON.stringify(input))) === report.html).toBe(true);
  });

  it('refuses an evaluation of other sensors', () => {
    expect(() => renderReport({ ...input, sensors: sensors.toReversed() })).toThrow(/evaluation is of other sensors/);
  });
});

describe('the verdict', () => {
  const flawless = { calibration: byHand({}) };

  it('shows the halves where the truth is unknown, and says what they cannot show', async () => {
    const input = await tried({});
    const { headline, texts } = readText(input);
    const { before, after } = input.evaluation.halves;
    expect(texts('.tiles > div')).toContain(
      `Typical distance between halves${(before.medianM / 1000).toFixed(2)} km → ${after.medianM.toFixed()} m`,
    );
    expect(headline).toBe('Verdict: none');
    expect(texts('.evidence')).toEqual([expect.stringMatching(/The true positions are unknown/)]);
  });

  it.each([
    [false, /fit worse/],
    [true, /raises the median position error/],
  ])('says that a wrong calibration harms (truth known: %s)', async (truth, words) => {
    const { texts, document } = readText(await tried(flawless, byHand({}, 0.002), { truth }));
    expect(texts('.evidence')[0]).toMatch(words);
    expect(document.querySelector('.doubtful')).not.toBeNull();
  });

  it('says that an empty calibration makes little difference, and whom it lacks', async () => {
    const { texts } = readText(await tried(flawless, byHand({}), { truth: true }));
    expect(texts('.evidence')[0]).toMatch(/little difference/);
    expect(texts('#health tbody td')[0]).toBe('not calibrated');
  });

  it('says that nothing was tested where no stroke can be located', async () => {
    const world = { minSensors: 1, efficiency: 0.001, strokes: 5 };
    expect(read(await tried(world)).texts('.evidence')[0]).toMatch(/untested/);
  });

  it.each([
    [{ turnedDeg: 40 }, 'antenna turned'],
    [{ sigmaAngleDeg: 3.5 }, 'noisy'],
    [{ clockOffUs: 20 }, 'clock off'],
  ])('names a sensor that has gone wrong since it was calibrated: %o', async (fault, state) => {
    const { texts } = readText(await tried({ perSensor: { S2: fault } }, simulate(sensors).calibration));
    expect(texts('#verdict li .flag')).toEqual(['S2']);
    expect(texts('#health tbody td')[0]).toBe(state);
  });

  it('does not blame a sensor for one outlier that could not be rejected', async () => {
    const { reports, calibration } = simulate(sensors, { strokes: 100 });
    reports.timeNs[0] += 30_000;
    reports.bearingDeg[1] = (reports.bearingDeg[1] + 90) % 360;
    const evaluation = await evaluate(sensors, reports, { calibration, reject: false });
    expect(evaluation.sensors[reports.sensor[0]].rejectedTimes).toBe(0);
    expect(gatherFindings({ sensors, calibration, evaluation }).marked).toEqual(new Set());
  });

  it('names no sensor of a healthy network', async () => {
    for (let seed = 1; seed <= 10; seed++) {
      expect(gatherFindings(await tried({ seed, wildShare: 0.05 })).marked).toEqual(new Set());
    }
  });
});

describe('the report of a day', () => {
  let report;
  beforeAll(async () => {
    const { reports, calibration } = simulate(sensors, { strokes: 1200, wildShare: 0 });
    const records = Array.from({ length: reports.count }, (_, k) => {
      const hour = Math.floor(k / 200);
      const epochS = Date.UTC(2024, 6, 1, 0, 0, 18 * k) / 1000;
      const heard = [...reports.sensor.subarray(reports.start[k], reports.start[k + 1])].map((s, n) => {
        const lateNs = sensors[s].id === 'S2' && hour === 2 ? 20_000 : 0;
        const i = reports.start[k] + n;
        return {
          sensor: sensors[s].id,
          time: formatTime(epochS, reports.timeNs[i] + lateNs),
          bearingDeg: reports.bearingDeg[i],
        };
      });
      return { id: String(k), reports: heard.filter(({ sensor }) => sensor !== 'S5' || hour < 3) };
    });
    const kept = toReportBatch(sensors, records);
    report = read({ sensors, calibration, evaluation: await evaluate(sensors, kept, { calibration }) });
  });

  it('marks the hour in which a clock was off, and no other', () => {
    const marks = [...report.document.querySelectorAll('#hours mark')];
    expect(marks.map((mark) => Math.round(mark.textContent))).toEqual([20]);
    const cells = [...marks[0].closest('tr').children].map(({ textContent }) => textContent);
    expect([cells[0], cells[3]]).toEqual(['S2', marks[0].textContent]);
  });

  it('gives a silent sensor’s period and uptime', () => {
    const silent = report.texts('#verdict li').find((text) => text.startsWith('S5'));
    expect(silent).toMatch(/from about 2024-07-01 (02:59|03:00) UTC;/);
    const row = [...report.document.querySelectorAll('#health tbody tr')].find((one) =>
      one.textContent.startsWith('S5'),
    );
    expect(row.children[1].textContent).toBe('silent');
    expect(Number(row.children[2].textContent)).toBeCloseTo(50, -1);
    expect(report.document.querySelectorAll('#over-time .fault rect').length).toBeGreaterThan(0);
  });
});

describe('a site error figure', () => {
  const S8 = { rotationDeg: 170, sinDeg: [0, 4] };
  const dataOf = (input, id) => siteErrorData(gatherFindings(input).bySensor.find(({ sensor }) => sensor.id === id));

  it.each([false, true])(
    'shows the true deviations beside a curve that misses them (mirrored: %s)',
    async (mirrored) => {
      const world = { strokes: 3000, sigmaAngleDeg: 0.1, calibration: byHand({ S8: { ...S8, mirrored } }) };
      const input = await tried(world, byHand({ S8: { rotationDeg: 170, mirrored } }), {
        reject: false,
        sigmaTimeUs: 0.3,
      });
      const { curve, deviations } = dataOf(input, 'S8');
      expect(deviations).toHaveLength(36);
      for (const { correctionDeg } of curve) expect(correctionDeg).toBeCloseTo(170, 9);
      for (const { bearingDeg, deviationDeg } of deviations) {
        expect(Math.abs(deviationDeg - 170 - 4 * Math.sin((2 * (bearingDeg + 170) * Math.PI) / 180))).toBeLessThan(0.3);
      }
    },
  );

  it('shades the sectors in which the fit had no data, also across north', async () => {
    // A storm due south of S8.
    const world = { strokes: 600, calibration: byHand({}), cells: [{ lat: 45.2, lon: 7.42, radiusM: 40e3 }] };
    const input = await tried(world, await calibrate(sensors, simulate(sensors, world).reports, { harmonics: 2 }));
    const { emptyDeg, curve } = dataOf(input, 'S8');
    const isEmpty = (deg) => emptyDeg.some(([from, to]) => deg >= from && deg <= to);
    expect([1, 90, 180, 270, 359].map(isEmpty)).toEqual([true, true, false, true, true]);
    const bandAt = (deg) => curve.find(({ bearingDeg }) => bearingDeg === deg).bandDeg;
    expect(bandAt(0)).toBeGreaterThan(bandAt(180));
  });
});

describe('the report', () => {
  it.each([
    ['time', ['verdict', 'fit', 'sky', 'spreads', 'over-time', 'stretch', 'health']],
    ['angle', ['verdict', 'fit', 'site-errors', 'spreads', 'health']],
  ])('leaves out what a network of %s alone cannot show', async (measures, sections) => {
    const { document } = read(await tried({ measures }));
    expect([...document.querySelectorAll('section')].map(({ id }) => id)).toEqual(sections);
  });

  it('names its inputs, and shows positions, drifts, gains and new curves', async () => {
    const changes = [{ time: '2030-01-01T00:00:00Z', rotationDeg: 10, sinDeg: [0, 3] }];
    const calibration = byHand({
      S1: { fittedPosition: { lat: sensors[0].lat + 0.01, lon: sensors[0].lon }, gain: 1.25 },
      S2: { clockDrift: { ppm: -2e-6, time: '2024-01-01T00:00:00Z' } },
      S3: { cosDeg: [1], changes },
    });
    const input = await tried({ strokes: 100 }, calibration);
    const { texts } = read({ ...input, inputs: { Reports: ['<june>.csv', 'july.csv'], Truth: [] } });
    expect(texts('.provenance')[0]).toMatch(/^Reports: <june>.csv, july.csv\nMade by/);
    expect(texts('#changes tbody tr').join()).toMatch(
      /S1the startIt stands at .* 1.11 km from its listed position at the azimuth (0|360)°/,
    );
    expect(texts('#changes tbody tr').join()).toContain('loses 0.000002 µs a second');
    expect(texts('#health tbody td')).toContain('1.25');
    const { later } = siteErrorData(gatherFindings(input).bySensor.find(({ sensor }) => sensor.id === 'S3'));
    const x = (55 * Math.PI) / 180;
    expect(later[0].find(([deg]) => deg === 45)[1]).toBeCloseTo(10 + Math.cos(x) + 3 * Math.sin(2 * x), 9);
  });

  it('draws an evaluation that release 0.1 saved', async () => {
    const input = await tried({ strokes: 100 });
    const added = ['verdict', 'evidence', 'health', 'period', 'overTime', 'timeResiduals', 'halves'];
    const saved = JSON.stringify({ ...input.evaluation, version: 1 }, (key, own) =>
      added.includes(key) ? undefined : own,
    );
    const { document } = read({ ...input, evaluation: JSON.parse(saved) });
    const sections = [...document.querySelectorAll('section')].map(({ id }) => id);
    expect(sections).toEqual(['verdict', 'fit', 'site-errors', 'spreads', 'stretch', 'health']);
    expect(formatEvaluation(JSON.parse(saved))).toMatch(/saved by release 0.1[^]*Median reduced[^]*S8/);
  });

  it('keeps names as text', async () => {
    const named = sensors.map((sensor, s) => ({ ...sensor, id: AWKWARD_IDS[s] }));
    const { reports, calibration } = simulate(named, { strokes: 100 });
    const evaluation = await evaluate(named, reports, { calibration });
    const { document, texts } = read({ sensors: named, calibration, evaluation, title: '</title><script>' });
    expect(texts('#health tbody th')).toEqual(AWKWARD_IDS);
    expect(document.querySelectorAll('script, img, b, [onerror]')).toHaveLength(0);
  });

  it('does not grow with the archive', async () => {
    const sizeFor = async (strokes) => {
      const { calibration, reports } = simulate(sensors, { strokes });
      return renderReport({ sensors, calibration, evaluation: await evaluate(sensors, reports, { calibration }) })
        .length;
    };
    const small = await sizeFor(4000);
    expect(small).toBeLessThan(600_000);
    expect(await sizeFor(16_000)).toBeLessThan(1.03 * small);
  });
});
