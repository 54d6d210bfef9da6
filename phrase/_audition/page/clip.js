// A phrase, a unit, a take or a demonstration, heard while it is still arriving.

import { get, post } from "./server.js";
import { FRAME_BYTES, Speaker, bufferOf, now } from "./speaker.js";
import { complain } from "./status.js";

const LOOP_GAP_S = 0.35;
const LOOK_AHEAD_S = 0.15;
const SAFE_S = 1; // with this much in hand, redrawing the page cannot interrupt the sound

export class Clip {
  #speaker = new Speaker();
  #abort = new AbortController();
  #buffers = [];
  #laps = []; // the times at which it began
  #whole = false;
  #lapS;
  #meters;

  /** `kind` is "phrase", a side of a comparison, "unit", "take" or "demo". A loop of `lapS` keeps the beat. */
  constructor(kind, path, body, lapS) {
    this.#lapS = lapS;
    this.kind = kind;
    this.apart = ["unit", "take", "demo"].includes(kind); // from the score
    this.started = new Promise((sounding) => {
      this.#receive(path, body, sounding).catch(complain).finally(() => {
        this.#whole = true;
        sounding();
      });
    });
  }

  async #receive(path, body, sounding) {
    const response = await post(path, body, this.#abort.signal);
    this.startS = Number(response.headers.get("x-start-s"));
    this.musicS = Number(response.headers.get("x-music-s"));
    const reader = response.body.getReader();
    for (let rest = new Uint8Array(), piece; !(piece = await reader.read()).done; ) {
      const bytes = new Uint8Array(rest.length + piece.value.length);
      bytes.set(rest);
      bytes.set(piece.value, rest.length);
      const usable = bytes.length - (bytes.length % FRAME_BYTES);
      rest = bytes.slice(usable);
      if (!usable) continue;
      this.#buffers.push(bufferOf(new Float32Array(bytes.buffer, 0, usable / 4)));
      const start = this.#speaker.add(this.#buffers.at(-1));
      if (!this.#laps.length) this.#laps.push(start);
      if (this.#speaker.end > now() + SAFE_S) sounding();
    }
    if (!this.apart) this.#meters = await get("meters");
  }

  get peaks() {
    return this.#meters?.peaks[Math.floor(this.elapsedS / this.#meters.each_s)];
  }

  /** Call often. Returns false once the sound is over. */
  advance(looping) {
    if (!this.#whole) return true;
    const again = this.#laps.at(-1) + (this.#lapS || this.musicS + LOOP_GAP_S);
    const loops = looping && !this.apart && this.#laps.length > 0;
    if (loops && now() > again - LOOK_AHEAD_S) {
      const starts = this.#buffers.map((buffer, n) => this.#speaker.add(buffer, n ? undefined : again));
      this.#laps = [this.#laps.at(-1), starts[0]];
    }
    return loops || now() < this.#speaker.end;
  }

  /** The second of the performance that is being heard, if any. */
  get position() {
    return !this.apart && this.elapsedS < this.musicS ? this.startS + this.elapsedS : null;
  }

  /** NaN until it has begun. */
  get elapsedS() {
    return now() - this.#laps.findLast((start) => start <= now());
  }

  stop() {
    this.#abort.abort();
    this.#speaker.stop();
  }
}
