// The whole score from the real-time engine, asked for a little ahead of the ear.

import { Speaker, bufferOf, now } from "./speaker.js";
import { tell } from "./status.js";

const IN_HAND_S = 0.3;
const FIGURES = 4;

export class Stream {
  kind = "score";
  #speaker = new Speaker();
  #socket = new WebSocket(`ws://${location.host}/api/stream`);
  #figures;
  #chunks = [];
  #asked = false;
  #over = false;

  /** `controls` gives the [control, value, name] to begin with. `within` may hold a first and a last bar. */
  constructor(bar, budget, parts, controls, within) {
    this.within = within;
    this.#figures = FIGURES + parts;
    this.started = new Promise((sounding) => {
      this.#socket.binaryType = "arraybuffer";
      this.#socket.onopen = () => {
        this.#socket.send(JSON.stringify({ bar, budget, within }));
        for (const control of controls()) this.steer(...control);
        this.advance();
      };
      this.#socket.onmessage = ({ data }) => {
        if (typeof data === "string") this.#fail(data);
        else this.#play(new Float32Array(data));
        sounding();
      };
      this.#socket.onclose = () => {
        if (!this.#over) this.#fail("The score stopped, because its connection to phrase was lost.");
        sounding();
      };
    });
  }

  steer(control, value = 1, name = "") {
    if (this.#socket.readyState !== WebSocket.OPEN) return false;
    this.#socket.send(JSON.stringify({ control, value, name }));
    return true;
  }

  #play(numbers) {
    const [position, load, kept, ended] = numbers;
    const start = this.#speaker.add(bufferOf(numbers.subarray(this.#figures)));
    this.#chunks = [...this.#chunks.slice(-15), { start, position, load, kept, peaks: numbers.slice(FIGURES, this.#figures) }];
    this.#asked = false;
    this.#over ||= Boolean(ended);
    this.advance();
  }

  #fail(message) {
    this.#over = true;
    tell(message, true);
  }

  /** Call often. Returns false once the sound is over. */
  advance() {
    if (!this.#over && !this.#asked && this.#speaker.end < now() + IN_HAND_S) this.#asked = this.steer("more");
    return !this.#over || now() < this.#speaker.end;
  }

  get position() {
    const index = this.#chunks.findLastIndex((chunk) => chunk.start <= now());
    const [chunk, next] = [this.#chunks[index], this.#chunks[index + 1]];
    if (!chunk) return null;
    if (!next || Math.abs(next.position - chunk.position) > 1) return chunk.position;
    return chunk.position + ((next.position - chunk.position) * (now() - chunk.start)) / (next.start - chunk.start);
  }

  get peaks() {
    return this.#chunks.findLast((chunk) => chunk.start <= now())?.peaks;
  }

  /** The recent mean of "load" or "kept". */
  mean(figure) {
    return this.#chunks.reduce((sum, chunk) => sum + chunk[figure], 0) / (this.#chunks.length || 1);
  }

  stop() {
    this.#over = true;
    this.#socket.close();
    this.#speaker.stop();
  }
}
