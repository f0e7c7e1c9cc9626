export async function show() {
  return { title: "", content: [] };
}
