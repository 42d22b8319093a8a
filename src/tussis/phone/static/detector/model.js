// The model and its settings, as `phone/model.py` wrote them. The names are those of the Python.

import { sizeOf } from "./tensor.js";

/** @typedef {import("./tensor.js").Tensor} Tensor */
/** @typedef {{method: string, model: string, version: string, thresholds: Record<string, number>, basis: string}} Origin */
/**
 * @typedef {object} Model
 * @property {Origin} detector
 * @property {Record<"sample_rate" | "window" | "hop" | "step" | "chunk" | "ahead" | "before" | "frames"
 *   | "min_gap" | "rival_gap" | "min_length" | "max_length" | "clear" | "near_miss" | "rise_db" | "background", number>
 *   & {labels: string[], calibration: number[], bank: Tensor}} net
 * @property {Record<"window" | "now" | "before" | "hold" | "lead" | "silence", number> & {bank: Tensor}} quiet
 * @property {Record<"window" | "whole_frames" | "burst_frames" | "tail" | "full" | "lead" | "shortest" | "longest", number>
 *   & {emphasis: Tensor, basis: Tensor}} sketch
 * @property {Record<"least_margin_db" | "usual_cough_db" | "dead_after" | "least_judged" | "frame" | "piece" | "last_bit", number>} quality
 * @property {Record<"late" | "muted_after", number>} clock
 * @property {Record<"before" | "length" | "lead" | "shortest" | "longest" | "tail" | "most_speech", number>
 *   & {graph: import("./graph.js").Graph}} screen
 * @property {{least: number, reach: number, graph: import("./graph.js").Graph} | null} gate
 * @property {import("./graph.js").Graph} graph
 */

/** @returns {Promise<Model>} */
export async function loadModel() {
  const [description, arrays] = await Promise.all(
    ["../model.json", "../weights.bin"].map(async (name) => {
      const response = await fetch(new URL(name, import.meta.url));
      if (!response.ok) throw new Error(`${response.url}: ${response.status}`);
      return response;
    }),
  );
  const weights = await arrays.arrayBuffer();
  return JSON.parse(await description.text(), (_, value) =>
    value?.dims ? { dims: value.dims, data: new Float32Array(weights, 4 * value.at, sizeOf(value.dims)) } : value,
  );
}
