@echo off
if exist "%~dp0program\pythonw.exe" goto start
echo Unpack the zip first: right-click it, and choose "Extract All".
echo Primero descomprima el zip: clic derecho, y "Extraer todo".
pause
exit /b 1

:start
start "" "%~dp0program\pythonw.exe" "%~dp0program\start.py"
