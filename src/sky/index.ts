// What an event can be, for the jobs that must tell: learning the cloud pulses, and choosing events to calibrate on.
export { countEvents, describeEvents, eventCounts, EventKind, kindsOf, sortEvents, type EventCounts } from './kinds.js';
export { learnSky } from './learn.js';
