// The ONNX operators that the models use, as far as they use them. `phone/graph.py` reads their names here.

import { convolve, padded, pool } from "./convolution.js";
import { around, broadcast, expanded, paste, sizeOf, strided, stridesOf, zeros } from "./tensor.js";

/** @typedef {import("./tensor.js").Tensor} Tensor */
/** @typedef {import("./convolution.js").Options & {axis?: number, axes?: number[], perm?: number[], keepdims?: number, transB?: number}} Options */
/** @typedef {(inputs: Tensor[], options: Options) => Tensor | Tensor[]} Operator */

/** @param {Tensor} x @param {number} axis */
const axisOf = (x, axis) => (axis < 0 ? axis + x.dims.length : axis);

/** @param {(value: number) => number} change @returns {Operator} */
const each =
  (change) =>
  ([x]) => ({ dims: x.dims, data: x.data.map(change) });

/** @param {(a: number, b: number) => number} combine @returns {Operator} */
const pairwise =
  (combine) =>
  ([a, b]) => {
    const dims = broadcast(a.dims, b.dims);
    const second = expanded(b, dims).data;
    return { dims, data: expanded(a, dims).data.map((value, at) => combine(value, second[at])) };
  };

/** @param {number} start @param {(total: number, value: number, count: number) => number} add @returns {Operator} */
function reduction(start, add) {
  /** @param {Tensor} x @param {number} axis @param {boolean} isKept */
  function along(x, axis, isKept) {
    const [, count, inner] = around(x.dims, axis);
    const out = zeros(x.dims.flatMap((length, at) => (at !== axis ? [length] : isKept ? [1] : [])));
    for (let at = 0; at < out.data.length; at++) {
      const first = Math.floor(at / inner) * count * inner + (at % inner);
      let total = start;
      for (let i = 0; i < count; i++) total = add(total, x.data[first + i * inner], count);
      out.data[at] = total;
    }
    return out;
  }
  return ([x, axes], options) =>
    [...(options.axes ?? axes.data)]
      .map((axis) => axisOf(x, axis))
      .sort((a, b) => b - a)
      .reduce((out, axis) => along(out, axis, options.keepdims !== 0), x);
}

/** @param {Tensor} x @param {number} axis @param {Tensor} indices */
function gather(x, axis, indices) {
  const [outer, count, inner] = around(x.dims, axis);
  const out = zeros([...x.dims.slice(0, axis), ...indices.dims, ...x.dims.slice(axis + 1)]);
  for (let row = 0, at = 0; row < outer; row++) {
    for (const index of indices.data) {
      const first = (row * count + (index < 0 ? index + count : index)) * inner;
      for (let i = 0; i < inner; i++) out.data[at++] = x.data[first + i];
    }
  }
  return out;
}

/** Each axis at `scales` times its length, with the value at `source` of each new index. */
const resampled = (
  /** @type {Tensor} */ x,
  /** @type {Tensor} */ scales,
  /** @type {(at: number, length: number, scale: number) => number} */ source,
) =>
  x.dims.reduce((out, length, axis) => {
    const indices = new Float32Array(length * scales.data[axis]).map((_, at) => source(at, length, scales.data[axis]));
    return indices.length === length ? out : gather(out, axis, { dims: [indices.length], data: indices });
  }, x);

/** @param {Tensor} x @param {number} axis @param {number} start @param {number} end */
function sliced(x, axis, start, end) {
  const length = x.dims[axis];
  const [first, last] = [start, end].map((at) => Math.max(0, Math.min(length, at < 0 ? at + length : at)));
  const strides = stridesOf(x.dims);
  const dims = x.dims.map((own, at) => (at === axis ? last - first : own));
  return strided(x, dims, strides, first * strides[axis]);
}

/** @param {Tensor} x @param {number[]} order */
function transposed(x, order) {
  const [dims, strides] = [x.dims, stridesOf(x.dims)].map((own) => order.map((axis) => own[axis]));
  return strided(x, dims, strides);
}

/** @type {Record<string, Operator>} */
export const OPERATORS = {
  Conv: ([x, weights, bias], options) => convolve(x, weights, bias, options),
  MaxPool: ([x], options) => pool(x, options, true),
  AveragePool: ([x], options) => pool(x, options, false),
  Pad: ([x, pads, value]) => padded(x, [...pads.data], value?.data[0]),

  // These two see the large layers, where a call for each value would show.
  Relu([x]) {
    const data = new Float32Array(x.data.length);
    for (let at = 0; at < data.length; at++) data[at] = (x.data[at] + Math.abs(x.data[at])) / 2;
    return { dims: x.dims, data };
  },
  Add([a, b]) {
    const out = zeros(broadcast(a.dims, b.dims));
    const [first, second] = [expanded(a, out.dims).data, expanded(b, out.dims).data];
    for (let at = 0; at < first.length; at++) out.data[at] = first[at] + second[at];
    return out;
  },
  Sub: pairwise((a, b) => a - b),
  Mul: pairwise((a, b) => a * b),
  Div: pairwise((a, b) => a / b),
  Max: pairwise(Math.max),
  Equal: pairwise((a, b) => Number(a === b)),
  Greater: pairwise((a, b) => Number(a > b)),
  And: pairwise((a, b) => a * b),
  Sigmoid: each((value) => 1 / (1 + Math.exp(-value))),
  Sqrt: each(Math.sqrt),
  Exp: each(Math.exp),
  Log: each(Math.log),
  Clip([x, low, high]) {
    const [least, most] = [low?.data[0] ?? Number.NEGATIVE_INFINITY, high?.data[0] ?? Number.POSITIVE_INFINITY];
    return { dims: x.dims, data: x.data.map((value) => Math.min(most, Math.max(least, value))) };
  },

  ReduceMax: reduction(Number.NEGATIVE_INFINITY, (total, value) => Math.max(total, value)),
  ReduceSum: reduction(0, (total, value) => total + value),
  ReduceMean: reduction(0, (total, value, count) => total + value / count),
  ReduceProd: reduction(1, (total, value) => total * value),
  MatMul([a, b]) {
    const [[rows, size], columns] = [a.dims, b.dims[1]];
    const sums = new Float64Array(rows * columns);
    for (let at = 0; at < a.data.length; at++) {
      const [row, other] = [Math.floor(at / size) * columns, (at % size) * columns];
      for (let i = 0; i < columns; i++) sums[row + i] += a.data[at] * b.data[other + i];
    }
    return { dims: [rows, columns], data: Float32Array.from(sums) };
  },
  Gemm([a, b, bias], { transB }) {
    const product = /** @type {Tensor} */ (OPERATORS.MatMul([a, transB ? transposed(b, [1, 0]) : b], {}));
    return OPERATORS.Add([product, bias], {});
  },
  Softmax([x], { axis = -1 }) {
    /** @param {string} name @param {Tensor[]} inputs */
    const step = (name, ...inputs) => /** @type {Tensor} */ (OPERATORS[name](inputs, { axes: [axis] }));
    const raised = step("Exp", step("Sub", x, step("ReduceMax", x)));
    return step("Div", raised, step("ReduceSum", raised));
  },
  NonZero([x]) {
    const data = Float32Array.from([...x.data.keys()].filter((at) => x.data[at]));
    return { dims: [1, data.length], data };
  },

  Reshape([x, shape]) {
    const dims = [...shape.data].map((length, axis) => length || x.dims[axis]);
    return { dims: dims.map((length) => (length < 0 ? x.data.length / -sizeOf(dims) : length)), data: x.data };
  },
  Flatten: ([x], { axis = 1 }) => ({ dims: [sizeOf(x.dims.slice(0, axis)), sizeOf(x.dims.slice(axis))], data: x.data }),
  Unsqueeze([x, axes]) {
    const dims = [...x.dims];
    for (const axis of axes.data) dims.splice(axis < 0 ? axis + dims.length + 1 : axis, 0, 1);
    return { dims, data: x.data };
  },
  Expand: ([x, shape]) => expanded(x, broadcast(x.dims, [...shape.data])),
  Transpose: ([x], { perm = [] }) => transposed(x, perm),
  Gather: ([x, indices], { axis = 0 }) => gather(x, axisOf(x, axis), indices),
  Tile: ([x, repeats]) => resampled(x, repeats, (at, length) => at % length),
  Resize: ([x, , scales]) => resampled(x, scales, (at, _, scale) => Math.floor(at / scale)),
  Slice: ([x, starts, ends, axes]) =>
    [...axes.data].reduce((out, axis, at) => sliced(out, axisOf(x, axis), starts.data[at], ends.data[at]), x),
  Split([x, sizes], { axis = 0 }) {
    let end = 0;
    return [...sizes.data].map((size) => {
      end += size;
      return sliced(x, axisOf(x, axis), end - size, end);
    });
  },
  Concat(parts, options) {
    const axis = axisOf(parts[0], options.axis ?? 0);
    const length = parts.reduce((sum, part) => sum + part.dims[axis], 0);
    const out = zeros(parts[0].dims.map((own, at) => (at === axis ? length : own)));
    const corner = out.dims.map(() => 0);
    for (const part of parts) {
      paste(part, out, corner);
      corner[axis] += part.dims[axis];
    }
    return out;
  },
};
