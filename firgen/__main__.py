from firgen.cli import main

main()
