// Requests to the server. Each carries the token from the printed address.

import { LANGUAGE, say } from "../common/page.js";

export const SESSION = JSON.parse(document.getElementById("session").textContent);

/** `refused` says that the request was at fault, and not the server. */
export class Failure extends Error {
  constructor({ error, brief = error, refused = false }) {
    super(error);
    Object.assign(this, { brief, refused });
  }
}

export const addressOf = (path, query = {}) =>
  `${path}?${new URLSearchParams({ token: SESSION.token, language: LANGUAGE, ...query })}`;

export async function request(path, { query, body, signal }) {
  const content = body instanceof Blob ? body : JSON.stringify(body);
  const options = { method: body ? "POST" : "GET", body: content, signal };
  const response = await fetch(addressOf(path, query), options);
  if (response.status === 403) throw new Failure({ error: say("serve.restarted") });
  if (!response.ok) throw new Failure(await response.json());
  return response;
}

export const ask = async (path, options = {}) => (await request(path, options)).json();

/** The result of long work, whose steps go to `onStep`. */
export async function follow(path, options, onStep) {
  const response = await request(path, options);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    for (const event of lines.map((line) => JSON.parse(line))) {
      if (event.error) throw new Failure(event);
      if (event.step) onStep(event.step);
      else if (!event.cancelled) return event;
    }
  }
  throw new Failure({ error: say("serve.unreachable") });
}

export const sentenceOf = (error) =>
  error instanceof Failure ? error.message : say("serve.unreachable");
