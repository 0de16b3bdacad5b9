"""The plain backend: the readable definition of the language, and the fallback where there is no C compiler."""
