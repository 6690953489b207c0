// node pyodide.mjs PYODIDE NUMPY_WHEEL XLWINGS_FOLDER DRIVER JOB: run the driver under Pyodide.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [home, numpy, xlwings, driver, job] = process.argv.slice(2);
const { loadPyodide } = await import(pathToFileURL(`${home}/pyodide.mjs`));
const pyodide = await loadPyodide();
await pyodide.loadPackage(numpy, { messageCallback: () => {} });
pyodide.mountNodeFS("/lib/python3.12/site-packages/xlwings", xlwings);
pyodide.runPython(readFileSync(driver, "utf8"));
pyodide.globals.set("job", readFileSync(job, "utf8"));
process.stdout.write(pyodide.runPython("run(**json.loads(job))"));
