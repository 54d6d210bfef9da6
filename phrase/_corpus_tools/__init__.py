"""The corpus tools that write files or need to know instruments. The rest are in corpus.tools."""
