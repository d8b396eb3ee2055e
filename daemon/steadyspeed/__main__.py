from steadyspeed.cli import main

main()
