// What Spark SQL is started with in the application, at the first action. All sessions share it.
import { childPath, errorCode, type JobContext } from "@firesteel/core/connector";
import { qualifyPath } from "@firesteel/core/extension";
import { siteSettings } from "../catalog/hive/config.js";
import { SessionSettings } from "../session/settings.js";
import { CATALOG_FOLDER } from "../sources/confinement.js";
import { unsupported } from "../types/errors.js";

/** The settings that say where the catalog is. Spark reads them once. */
export const CATALOG_SETTINGS =
  /^spark\.sql\.(warehouse\.dir|catalogImplementation|hive\.metastore\.)|^(spark\.(hadoop\.)?)?hive\./;

export class Opening {
  readonly fixed: readonly (readonly [string, string])[];

  /** With `isDefault`, nobody asked for Spark, so paths and tables must mean what they do to the driver's engine. */
  constructor(
    private readonly settings: ReadonlyMap<string, string>,
    readonly isDefault: boolean,
  ) {
    this.fixed = [...settings].filter(([key]) => CATALOG_SETTINGS.test(key));
  }

  /** As SqlService.java reads them. */
  async texts(job: JobContext): Promise<string[]> {
    const hasHive = this.settings.get("spark.sql.catalogImplementation") === "hive";
    const site = hasHive ? [...siteSettings()].filter(([key]) => key.startsWith("hive.metastore.")) : [];
    const given = this.fixed.map(([key, value]) => [key.replace(/^spark\.(hadoop\.)?(?=hive\.)/, ""), value]);
    // Spark would take a path without a scheme to be on the file system that Hadoop's files name.
    const paths = this.isDefault ? ["fs.defaultFS", this.settings.get("spark.hadoop.fs.defaultFS") ?? "file:///"] : [];
    if (this.isDefault) await this.#refuseOwnCatalog(job);
    return [String(this.isDefault), ...site.flat(), ...given.flat(), ...paths];
  }

  /** One on the driver's disk has been looked for when the engine was chosen, which cannot wait for a server. */
  async #refuseOwnCatalog(job: JobContext): Promise<void> {
    const warehouse = qualifyPath(new SessionSettings(this.settings, new Map()).get("spark.sql.warehouse.dir"), job);
    const folder = childPath(warehouse, CATALOG_FOLDER);
    try {
      for await (const files of job.fileSystem(folder).list(folder, "", job))
        if (files.length > 0) throw unsupported(`Having Spark read Firesteel's catalog in ${warehouse}`);
    } catch (error) {
      if (errorCode(error) !== "NO_FILE_SYSTEM") throw error;
    }
  }
}
