import { allocateResiduals, type Residuals, type StrokeBatch } from '../../model/strokes.js';
import type { Engine } from '../engine.js';
import { allocateClasses, packSkySettings, skyOf } from '../cloud/settings.js';
import { Classifier } from '../cloud/classifier.js';
import type { Events } from '../cloud/events.js';

/** The classifier's view of located strokes, with new columns for their classes. */
export function eventsOf(strokes: StrokeBatch, residuals: Residuals): Events {
  const { start, sensor, timeNs, knownLat = null, amplitude = null, cloud = null } = strokes.reports;
  const reports = { start, sensor, arrivalNs: timeNs, knownLat, amplitude, sensorClass: cloud };
  return { ...strokes, ...residuals, ...reports, ...allocateClasses(strokes.count) };
}

/** Follows a function that locates ground strokes with the classifier, where cloud pulses are expected. */
export function withCloudPulses(locate: Engine['locate']): Engine['locate'] {
  let classifier: Classifier | undefined;
  return (network, reports, residuals, spent) => {
    const sky = skyOf(network, reports);
    if (!sky) return locate(network, reports, residuals, spent);
    residuals ??= allocateResiduals(reports);
    const strokes = locate(network, reports, residuals, spent);
    const events = eventsOf(strokes, residuals);
    const settings = packSkySettings(network, sky);
    (classifier ??= new Classifier(settings)).classify(settings, events, strokes.count);
    return { ...strokes, cloud: events.cloud, cloudProbability: events.cloudProbability, heightM: events.heightM };
  };
}
