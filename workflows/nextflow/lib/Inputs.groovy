import java.nio.file.Files
import java.nio.file.Path

/** The plan's runs and files, under names that Nextflow can handle. */
class Inputs {
    /** About what gzip saves on mzML files, FASTA files and tables. */
    private static final int GZIP_RATIO = 3
    private static final String EXPANDED_BY_SHELL = /[$*?\[{\t\n]/

    /** The plan with paths that are safe to stage, and a `meta` map for the study and for each run. */
    static Map staged(Map plan, Path workDir) {
        return plan + [
            meta: [id: 'mzsteps', outdir: plan.output, compress: plan.compress],
            runs: plan.runs.collect { stagedRun(it, plan, workDir) },
            fasta: plan.fasta.collect { stageable(it, workDir) },
            masses: plan.masses ? [stageable(plan.masses, workDir)] : [],
            extras: plan.extras.collectEntries { name, paths -> [name, paths.collect { stageableByName(it, workDir) }] },
            sheetFile: textFile('samples.tsv', plan.sheet, workDir),
            failedRunsFile: plan.failed_runs ? textFile('failed_runs.tsv', plan.failed_runs, workDir) : null,
            damageFolder: workDir.resolve("damage/${plan.output.md5()}"),
        ]
    }

    /** `id` is safe in the names of files and jobs, and `run` is the name in the tables. */
    private static Map stagedRun(Map run, Map plan, Path workDir) {
        def path = stageable(run.file, workDir)
        def id = run.name ==~ /[A-Za-z0-9][\w-]*/ ? run.name : plain(run.name) + '-' + run.name.md5().take(8)
        def meta = [id: id, run: run.name, outdir: plan.output + '/runs/' + run.name, compress: plan.compress]
        return run + [meta: meta, path: path, megabytes: megabytes(path)]
    }

    /** One file for one text, so that a resumed pipeline finds the tasks that read it unchanged. */
    private static Path textFile(String name, String text, Path workDir) {
        def path = workDir.resolve("inputs/${text.md5()}/${name}")
        if (!Files.exists(path)) {
            def partial = Files.createTempFile(Files.createDirectories(path.parent), null, null)
            Files.move(Files.writeString(partial, text), path)
        }
        return path
    }

    /** As it would be unpacked. */
    static double megabytes(Path path) {
        return bytes(path) * (path.toString().endsWith('.gz') ? GZIP_RATIO : 1) / 1e6
    }

    /**
     * Nextflow stages a file by its real path, and lets the shell expand any $ or wildcard in that. Such a file gets
     * a twin in the work folder.
     */
    private static Path stageable(String name, Path workDir) {
        def source = Path.of(name).toRealPath()
        return source.toString() =~ EXPANDED_BY_SHELL ? twinOf(source, source.fileName.toString(), workDir) : source
    }

    /** A table may name such a file, as it does a library. So it keeps its name, even if it is a link. */
    private static Path stageableByName(String name, Path workDir) {
        def given = Path.of(name)
        if (Files.isSymbolicLink(given))
            return twinOf(given.toRealPath(), given.fileName.toString(), workDir)
        return stageable(name, workDir)
    }

    private static Path twinOf(Path source, String name, Path workDir) {
        def state = "${source} ${bytes(source)} ${Files.getLastModifiedTime(source)}"
        def twin = workDir.resolve("inputs/${state.md5()}/${name =~ EXPANDED_BY_SHELL ? plain(name) : name}")
        if (!Files.exists(twin)) {
            def partial = Files.createTempDirectory(Files.createDirectories(twin.parent), null).resolve('partial')
            linkOrCopy(source, partial)
            Files.move(partial, twin)
        }
        return twin
    }

    private static void linkOrCopy(Path source, Path target) {
        if (Files.isDirectory(source)) {
            Files.createDirectory(target)
            source.toFile().list().each { name -> linkOrCopy(source.resolve(name).toRealPath(), target.resolve(name)) }
            return
        }
        try {
            Files.createLink(target, source)
        }
        catch (IOException onAnotherDisk) {
            Files.copy(source, target)
        }
    }

    private static String plain(String name) {
        return name.replaceAll(/[^\w.]|^\./, '_')
    }

    /** Of a file or a timsTOF folder. */
    private static long bytes(Path path) {
        return Files.isDirectory(path) ? path.toFile().directorySize() : Files.size(path)
    }
}
