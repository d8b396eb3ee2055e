// Calls to the page's own server. A failure throws an ApiError whose message is fit to show.

export class ApiError extends Error {
  constructor(message, status = 0, field = null, warnings = []) {
    super(message);
    Object.assign(this, { status, field, warnings });
  }
}

export function get(path, timeoutSeconds = 30) {
  return call(path, {}, timeoutSeconds);
}

export function post(path, body, token = null) {
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  return call(path, { method: "POST", headers, body: JSON.stringify(body) }, 60);
}

function logInAgain() {
  if (location.pathname === "/") location.reload();
  else location.replace(`/${location.hash}`);
}

async function call(path, options, timeoutSeconds) {
  let response, body;
  try {
    response = await fetch(path, { ...options, signal: AbortSignal.timeout(timeoutSeconds * 1000) });
    body = await response.json();
  } catch {
    throw new ApiError("no answer from this page's server");
  }
  if (response.status === 401 && body.login) logInAgain();
  if (!response.ok) throw new ApiError(body.error, response.status, body.field, body.warnings);
  return body;
}
