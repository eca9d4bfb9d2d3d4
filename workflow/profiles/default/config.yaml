# Snakemake looks for this beside the Snakefile, hence the link profiles -> workflow/profiles.
cores: all
# The next plain run finishes a build that was killed. The workflow takes its own lock, which,
# unlike Snakemake's, ends with the process.
rerun-incomplete: true
nolock: true
# The default scheduler starts a solver at every decision, which costs more than these jobs gain.
scheduler: greedy
# A copied study has new timestamps. With checksums of its sweeps too, it reruns nothing.
max-checksum-file-size: 10MB
