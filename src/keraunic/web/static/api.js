// The JSON API. A refusal is thrown with its `message` and `problems`.

export function query(values) {
  const given = Object.entries(values).filter(([, value]) => value != null && value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

const refusal = (answer) => Object.assign(new Error(answer.message), { problems: answer.problems ?? [] });

export async function api(path, method = "GET", body = undefined) {
  let response;
  try {
    const content = body === undefined ? {} : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
    response = await fetch(`/api${path}`, { method, ...content });
  } catch {
    throw refusal({ message: "The server does not answer. Is keraunic serve still running?" });
  }
  const answer = await response.json().catch(() => ({ message: `The server answered ${response.status}.` }));
  if (!response.ok) throw refusal(answer);
  return answer;
}

/** Follows a job to its end, and gives its result; null if it was cancelled. */
export async function follow(job, onProgress = () => {}) {
  while (job.state === "running") {
    onProgress(job);
    job = await api(`/jobs/${job.id}?wait_s=0.3`);
  }
  if (job.state === "failed") throw refusal(job.error);
  return job.result;
}
