export { exampleNetwork, simulateNetwork, type NetworkOptions } from './networks.js';
export type { Region, Ridge, SimulatedChange, SimulatedSensor, SimulateOptions } from './options.js';
export type { SimulatedRawBatch } from './raw.js';
export { createSimulator, simulate } from './simulate.js';
export type { RawStreamOptions, Simulation, Simulator, StreamOptions } from './simulate.js';
export type { SimulatedBatch, SimulatedTruth } from './stroke-generator.js';
