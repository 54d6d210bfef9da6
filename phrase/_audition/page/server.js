// Requests to the server. A refusal becomes an Error with its message.

export const LOST = "phrase is no longer running. Start it again with the command: phrase audition";

export async function request(path, options) {
  const response = await fetch(`api/${path}`, options).catch((error) => {
    throw error.name === "AbortError" ? error : new Error(LOST);
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  throw new Error(refusal.error ?? "phrase met an unexpected problem. Its terminal has the details.");
}

export const get = async (path) => (await request(path)).json();

export function post(path, body, signal) {
  if (body === undefined || body instanceof Blob) return request(path, { method: "POST", body, signal });
  const headers = { "content-type": "application/json" };
  return request(path, { method: "POST", headers, body: JSON.stringify(body), signal });
}

export const query = (path, values) => `${path}?${new URLSearchParams(values)}`;

export async function* jsonLines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", piece; !(piece = await reader.read()).done; ) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}
