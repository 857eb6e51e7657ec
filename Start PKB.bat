@echo off
rem Windows: double-click this file to open PKB.
setlocal
title PKB
rem Unlike cd, pushd also enters a network folder.
pushd "%~dp0"
if not exist start.py goto no_folder

set "PKB_PYTHON="
for %%P in ("py -3.13" "py -3.14" "py -3.15" "py -3.12" "py -3.11" python python3 "py -3") do call :try %%P
if not defined PKB_PYTHON goto no_python
call %PKB_PYTHON% start.py %*
if %errorlevel% neq 0 goto stopped
popd
exit /b 0

rem Being found is not enough: "python" may be only a link to the Microsoft Store.
:try
if defined PKB_PYTHON exit /b
call %~1 -c "import start; start.require_suitable_python()" <nul >nul 2>nul
if %errorlevel% equ 0 set "PKB_PYTHON=%~1"
exit /b

:no_folder
echo This file must be in PKB's folder, beside start.py. A shortcut can go anywhere.
echo If you opened it inside a zip file, first right-click the zip and choose Extract All.
goto give_up

:no_python
echo PKB needs Python, and this computer has no version that suits it.
echo Install Python 3.13 from https://www.python.org/downloads/windows/
echo Choose "Windows installer (64-bit)". Then double-click this file again.
goto give_up

:stopped
echo.
echo PKB has stopped. The reason is above.

:give_up
popd
pause
exit /b 1
