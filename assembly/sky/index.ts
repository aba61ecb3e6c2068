// Runs src/engine/cloud on the chunk's columns. Its host is src/engine/wasm/sky.ts.
import { Classifier } from '../../src/engine/cloud/classifier.js';
import { Bytes, Doubles, Shorts, Words } from '../../src/engine/cloud/numbers.js';
import { Events } from '../../src/engine/cloud/tables.js';
import * as column from '../columns';

const events = new Events();
/** Made when it is first needed: its work space is large. */
let classifier: Classifier | null = null;

function doubles(address: usize): Doubles {
  return changetype<Doubles>(address);
}

/**
 * Classes the strokes that `locateChunk` has just located, with residuals. An absent column has the address 0.
 * `results` gets `count` classes, then as many probabilities, and then heights.
 */
export function classifyChunk(
  count: i32,
  settings: usize,
  amplitudes: usize,
  sensorClasses: usize,
  results: usize,
): void {
  events.start = changetype<Words>(column.reports_start);
  events.sensor = changetype<Shorts>(column.reports_sensor);
  events.arrivalNs = doubles(column.reports_timeNs);
  events.knownLat = doubles(column.reports_knownLat);
  events.amplitude = doubles(amplitudes);
  events.sensorClass = doubles(sensorClasses);

  events.status = changetype<Bytes>(column.strokes_status);
  events.timeNs = doubles(column.strokes_timeNs);
  events.lat = doubles(column.strokes_lat);
  events.lon = doubles(column.strokes_lon);
  events.sensors = changetype<Shorts>(column.strokes_sensors);
  events.dof = changetype<Shorts>(column.strokes_dof);
  events.chi2 = doubles(column.strokes_chi2);
  events.semiMajorM = doubles(column.strokes_semiMajorM);
  events.semiMinorM = doubles(column.strokes_semiMinorM);
  events.ellipseDeg = doubles(column.strokes_ellipseDeg);
  events.rejected = changetype<Bytes>(column.strokes_rejected);
  events.cloud = doubles(results);
  events.cloudProbability = doubles(results + 8 * count);
  events.heightM = doubles(results + 16 * count);

  events.timeUs = doubles(column.residuals_timeUs);
  events.bearingDeg = doubles(column.residuals_bearingDeg);
  events.distanceM = doubles(column.residuals_distanceM);
  events.distanceByEast = doubles(column.residuals_distanceByEast);
  events.distanceByNorth = doubles(column.residuals_distanceByNorth);
  events.azimuthByEast = doubles(column.residuals_azimuthByEast);
  events.azimuthByNorth = doubles(column.residuals_azimuthByNorth);
  events.sigmaTimeUs = doubles(column.residuals_sigmaTimeUs);
  events.sigmaAngleDeg = doubles(column.residuals_sigmaAngleDeg);

  if (!classifier) classifier = new Classifier(doubles(settings));
  classifier!.classify(doubles(settings), events, count);
}
