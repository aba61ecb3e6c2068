// The odds of a cloud pulse by all but its times: see src/engine/cloud/traits.ts.
import { Group, MAX_STRENGTH_LOG_ODDS, NEAREST_M, REFERENCE_M, Setting } from '../../src/engine/cloud/tables';
import { reports_cloud } from '../columns';
import { abs, all, exponentOf, log, mantissaOf, max, pick, positive, sqrt, within } from '../floats';
import { isSet, Quartet, setting } from './quartet';

/** Sets the quartet's `logOdds` and `isClassed`. */
export function weighTraits(quartet: Quartet): void {
  const one = all(1);
  const end = quartet.end;
  let farthest = all(NEAREST_M);
  let signals = all(0),
    polarity = all(0),
    signedDistances = all(0);
  // Two products, each as a mantissa and an exponent.
  let amplitudes = one,
    distances = one;
  let amplitudeExponent = all(0),
    distanceExponent = all(0);
  let row = quartet.first;
  do {
    const distance = max(all(NEAREST_M), row.distance * row.isGroundWave);
    const hasSignal = positive(abs(row.amplitude) * row.isGroundWave);
    const sign = ((row.amplitude & all(-0.0)) | one) & hasSignal;
    farthest = max(farthest, distance);
    signals = signals + (one & hasSignal);
    polarity = polarity + sign;
    signedDistances = signedDistances + sign * distance;
    amplitudes = amplitudes * pick(hasSignal, abs(row.amplitude), one);
    amplitudeExponent = amplitudeExponent + exponentOf(amplitudes);
    amplitudes = mantissaOf(amplitudes);
    distances = distances * pick(hasSignal, distance, one);
    distanceExponent = distanceExponent + exponentOf(distances);
    distances = mantissaOf(distances);
  } while ((row = row.next) != end);
  let classes = all(0),
    lead = all(0);
  for (row = reports_cloud ? quartet.first : end; row != end; row = row.next) {
    const hasClass = positive((row.sensorClass + one) * row.isGroundWave);
    classes = classes + (one & hasClass);
    lead = lead + ((row.sensorClass + row.sensorClass - one) & hasClass);
  }

  const falloff = setting(Setting.Falloff);
  const logProduct = log(amplitudes, amplitudeExponent) + falloff * log(distances, distanceExponent);
  const logStrength = logProduct / signals - falloff * log(all(REFERENCE_M), all(0));
  // The nearer sensors decide a tie.
  const isPositive = positive(polarity - signedDistances * all(1e-12));
  const byAmplitude = pick(isPositive, oddsOf(Group.Positive, logStrength), oddsOf(Group.Negative, logStrength));
  const byReach = oddsOf(Group.WithoutAmplitudes, log(farthest * all(1e-3), all(0)));
  const byStrength = pick(positive(signals * setting(Setting.UsesAmplitudes)), byAmplitude, byReach);
  const byClasses = (setting(Setting.SensorClassLogOdds) * lead) / sqrt(max(classes, one));
  quartet.logOdds = within(byStrength, all(MAX_STRENGTH_LOG_ODDS)) + byClasses;
  quartet.isClassed = isSet(Setting.NeedsSensorClass) ? positive(classes) : ~all(0);
}

function oddsOf(group: Group, logStrength: floats): floats {
  return setting(Setting.Odds + 2 * group) + setting(Setting.Odds + 2 * group + 1) * logStrength;
}
