// Locates strokes from reports as they come in, one by one and a little out of order, among local noise.
import { setTimeout as sleep } from 'node:timers/promises';
import { createCorrelator, createLocator, formatCorrelation, strokeAt } from 'sferic';
import { createSimulator, exampleNetwork } from 'sferic/simulate';

const sensors = exampleNetwork();
const simulator = createSimulator(sensors, { strokes: 20, strokesPerSecond: 20 });
const { calibration } = simulator;

/** Stands in for a socket: each sensor's messages take their own time to arrive. */
async function* feed() {
  const messages = [];
  for (const { reports } of simulator.raw({ noisePerSecond: 5 })) {
    for (let i = 0; i < reports.count; i++) {
      const time = BigInt(reports.epochS[i]) * 1_000_000_000n + BigInt(reports.timeNs[i]);
      const report = { sensor: sensors[reports.sensor[i]].id, time, bearingDeg: reports.bearingDeg[i] };
      messages.push({ report, arrivalMs: Number(time / 1_000_000n) + 20 * reports.sensor[i] });
    }
  }
  messages.sort((a, b) => a.arrivalMs - b.arrivalMs);
  for (const [i, { report, arrivalMs }] of messages.entries()) {
    await sleep(i > 0 ? arrivalMs - messages[i - 1].arrivalMs : 0);
    yield report;
  }
}

// A stroke comes out once none of its reports can still arrive: here, a fifth of a second after it struck. Where a
// feed can fall silent, also call `correlator.advance(new Date().toISOString())` on a timer.
const correlator = createCorrelator(sensors, { calibration, lateS: 0.2, skipLate: true });
const locator = createLocator(sensors, { calibration });

function show(reports) {
  if (reports.count === 0) return;
  const strokes = locator.locate(reports);
  for (let k = 0; k < strokes.count; k++) {
    const { time, status, lat, lon, sensors: count } = strokeAt(sensors, strokes, k);
    console.log(`${time}  ${status}  ${lat?.toFixed(4)}, ${lon?.toFixed(4)}  ${count} sensors`);
  }
}

for await (const report of feed()) show(correlator.push([report]));
show(correlator.flush());
console.log(formatCorrelation(correlator.counts));
